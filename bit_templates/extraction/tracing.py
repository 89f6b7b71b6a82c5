"""From the graph to lines, as few and as long as can be (6.2.2, 6.2.3)."""

import cmath
import math
from itertools import combinations

import numpy as np
from scipy import ndimage

from bit_templates.extraction import tuning
from bit_templates.extraction.enhanced import Enhanced
from bit_templates.extraction.graph import Arm, Graph
from bit_templates.skeletal.skeleton import EndType, Ridge, RidgeEnd


def trace(graph: Graph, enhanced: Enhanced) -> tuple[Ridge, ...]:
    period = enhanced.period / enhanced.pixel
    reach = round(tuning.ARM * period)
    depth = ndimage.distance_transform_edt(np.pad(enhanced.mask[2::4, 2::4], 1))[1:, 1:] * 4 / period
    onward, ends = {}, {}
    for node, arms in graph.nodes.items():
        y, x = int(node.imag), int(node.real)
        d = depth[y // 4, x // 4]
        quality = float(enhanced.quality[y, x] * min(1, 0.4 + d / 5))
        heading = {arm: arm.heading(reach) for arm in arms}
        if len(arms) == 1:
            ends[arms[0]] = RidgeEnd(
                EndType.ENDING if d > tuning.MARGIN else EndType.VIRTUAL_ENDING, _degrees(heading[arms[0]]), quality
            )
            continue
        a, b = min(combinations(arms, 2), key=lambda pair: abs(heading[pair[0]] + heading[pair[1]]))
        onward[a.back], onward[b.back] = b, a
        for arm in arms:
            if arm not in (a, b):
                direction = heading[arm]
                if len(arms) == 3:
                    direction = max((p + q for p, q in combinations(heading.values(), 2)), key=abs)
                ends[arm] = RidgeEnd(EndType.BIFURCATION, _degrees(direction), quality)
    ridges, used = [], set()
    for first in (*sorted(ends, key=lambda arm: not ends[arm].type.real), *onward):
        if first in used:
            continue
        path, arm = [first.node], first
        while arm is not None and arm not in used:
            used.update((arm, arm.back))
            path += arm.points[1:]
            last, arm = arm, onward.get(arm)
        start = ends.get(first) or RidgeEnd(EndType.CONTINUATION, _degrees(first.heading(4)))
        end = ends.get(last.back) or RidgeEnd(EndType.VIRTUAL_ENDING, _degrees(last.back.heading(4)))
        z = np.array(path)
        quality = float(enhanced.quality[z.imag.astype(int), z.real.astype(int)].mean())
        k = min(4, len(z) - 1)
        w = np.hanning(2 * k + 3)[1:-1]
        z = np.convolve(
            np.concatenate([2 * z[0] - z[k:0:-1], z, 2 * z[-1] - z[-2 : -k - 2 : -1]]), w / w.sum(), "valid"
        )
        z = (z + 0.5 + 0.5j) * enhanced.pixel
        s = np.concatenate([[0], np.abs(np.diff(z)).cumsum()])
        z = np.interp(np.linspace(0, s[-1], max(2, round(s[-1] / 0.1) + 1)), s, z)
        ridges.append(Ridge(np.column_stack([z.real, z.imag]), start, end, quality))
    return tuple(ridges)


def _degrees(heading: complex) -> float:
    return math.degrees(-cmath.phase(heading)) % 360
