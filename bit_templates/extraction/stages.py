import numpy as np, math
from PIL import Image
from scipy import fft, ndimage
from bit_templates.errors import ImageError
from bit_templates.extraction import tuning as T
from bit_templates.extraction.enhanced import Enhanced
from bit_templates.extraction.planes import *
from bit_templates.extraction.cleanup import clean
from bit_templates.extraction.survey import survey
from bit_templates.extraction.thinning import thin
from bit_templates.extraction.tracing import trace
from bit_templates.skeletal.skeleton import Skeleton
from bit_templates.sketch import Raster

D = {}
from bit_templates.extraction.singular_points import singular_points


def grad(n):
    p = np.pad(n, 1, "edge")
    dx = p[:, 2:] - p[:, :-2]
    dy = p[2:] - p[:-2]
    return (3 * (dx[2:] + dx[:-2]) + 10 * dx[1:-1]) / 16, (3 * (dy[:, 2:] + dy[:, :-2]) + 10 * dy[:, 1:-1]) / 16


def flow_of(n, mix):
    gx, gy = grad(n)
    z = (gy + 1j * gx) ** 2
    fine = blurred(cells_of(z), T.FLOW_FINE)
    e = blurred(cells_of(np.abs(z)), T.FLOW_FINE)
    c = np.abs(fine) / (e + 0.05)
    wide = blurred(fine * c, T.FLOW_WIDE)
    return fine * c**T.CP + mix * wide, c


class Bank:
    def __init__(s, shape):
        s.size = shape
        s.shape = shape = [fft.next_fast_len(x + 6, True) for x in shape]
        fy, fx = fft.fftfreq(shape[0]).astype("f4")[:, None] * T.PERIOD, fft.rfftfreq(shape[1]).astype("f4") * T.PERIOD
        s.lf = np.log(np.hypot(fx, fy) + 1e-6)
        a = np.arange(T.DIRECTIONS, dtype="f4")[:, None, None] * np.float32(np.pi / T.DIRECTIONS)
        s.K = np.exp(np.maximum(-2 * (np.pi * T.ALONG) ** 2 * (fx * np.cos(a) - fy * np.sin(a)) ** 2, -20))
        s.at = np.arange(s.size[0])[:, None] * shape[1] + np.arange(s.size[1])
        s.band = s.ring(0, T.BANDWIDTH)

    def ring(s, c, w):
        return np.exp(np.maximum(-((s.lf - np.float32(c)) ** 2) / (2 * w * w), -20))

    def pick(s, R, k):
        lo = np.floor(k)
        w = k - lo
        lo = lo.astype(int)
        N = R[0].size
        return R.take(lo * N + s.at, mode="wrap") * (1 - w) + R.take((lo + 1) * N + s.at, mode="wrap") * w

    def along(s, n, flow, band=True):
        F = fft.rfft2(n, s.shape)
        if band:
            F *= s.band
        return s.pick(
            fft.irfft2(F * s.K, s.shape, overwrite_x=True),
            np.arctan2(pixels_of(flow.imag), pixels_of(flow.real)) * np.float32(T.DIRECTIONS / 2 / np.pi),
        )

    def across(s, e, lf):
        cs = np.linspace(-0.5, 0.5, 5)
        R = fft.irfft2(fft.rfft2(e, s.shape) * np.array([s.ring(c, T.NARROW) for c in cs]), s.shape)
        return s.pick(R, pixels_of((lf + 0.5) * 4).clip(0, 3.999))

    def freq(s, e):
        F = fft.rfft2(e, s.shape) * s.ring(0, 0.6)
        a, b = fft.irfft2(np.array([F, F * s.lf]), s.shape)[:, : s.size[0], : s.size[1]]
        return blurred(cells_of(a * b), T.FREQ_WINDOW) / (blurred(cells_of(a * a), T.FREQ_WINDOW) + 1e-3)


def enhance(image):
    sv = survey(image)
    period = sv.period
    cell = period / CELLS_A_PERIOD
    u = image.dpi / 25.4
    H, W = (int(x / u / cell) for x in image.pixels.shape)
    l, t, r, b_ = (int(x / cell) for x in (sv.left, sv.top, sv.right, sv.bottom))
    r = min(r, W)
    b_ = min(b_, H)
    g = np.asarray(
        Image.fromarray(image.pixels)
        .convert("F")
        .resize((2 * (r - l), 2 * (b_ - t)), Image.Resampling.BICUBIC, [x * cell * u for x in (l, t, r, b_)])
    )
    if T.MORPH:
        bg = (ndimage.grey_opening(g, T.MORPH) + ndimage.grey_closing(g, T.MORPH)) / 2
        g2 = g - bg
    else:
        g2 = g
    b = pixels_of(blurred(cells_of(g2), T.BACKGROUND)) - g2
    amp = np.sqrt(blurred(cells_of(b * b), T.CONTRAST_WINDOW))
    level = float((amp**2).sum() / amp.sum())
    n = b / pixels_of(amp + T.FLOOR * level)
    if T.SQUASH:
        n = np.tanh(n * T.SQUASH) / math.tanh(T.SQUASH)
    e = n
    B = Bank(n.shape)
    for i in range(T.PASSES):
        flow, c = flow_of(e, T.FLOW_MIX if i == 0 else T.MIX2)
        if i == 0:
            c0 = c
        e = B.along(n, flow)
    fit = blurred(cells_of(e * n), T.FIT_WINDOW)
    lf = B.freq(e)
    if T.NARROW:
        e = B.across(e, lf)
    if T.AGAIN:
        unit = flow / (np.abs(flow) + 1e-9)
        straight = np.abs(blurred(unit, 1.0))
        w = pixels_of(np.clip((straight - T.STRAIGHT) / (1 - T.STRAIGHT), 0, 1) * np.clip((T.CLEAN - fit) / 0.25, 0, 1))
        for _ in range(T.AGAIN):
            e = e + w * (B.along(e, flow, False) - e)
    mask = (fit > T.POOREST * np.percentile(fit[amp > level / 2], 75)) & (amp > T.FAINTEST * level)
    if T.EDGE:
        gx, gy = grad(g)
        z = gx + 1j * gy
        mask &= np.abs(blurred(cells_of(z), 0.7)) < T.EDGE * blurred(cells_of(np.abs(z)), 0.7)
    lab, _ = ndimage.label(~mask)
    mask |= (np.bincount(lab.ravel()) < T.HOLE * CELLS_A_PERIOD**2)[lab]
    core = depth_in(mask) > T.OPEN
    lab, _ = ndimage.label(core)
    sz = np.bincount(lab.ravel())
    sz[0] = 0
    core = (sz > sz.max() * 0.15)[lab]
    if not core.any():
        raise ImageError("the image shows no ridges")
    mask &= ndimage.distance_transform_edt(~core) <= (T.OPEN + T.REGROW) * CELLS_A_PERIOD
    D.update(cell=cell, n=n, e=e, fit=fit, c0=c0, c=c, amp=amp / level, lf=lf, mask=mask, flow=flow, origin=(l, t))
    pad = lambda a: np.pad(a, ((4 * t, 4 * (H - b_)), (4 * l, 4 * (W - r))))
    up = lambda a: pad(a.repeat(4, 0).repeat(4, 1))
    s = [2 * x for x in n.shape]
    return Enhanced(
        cell / 4,
        period,
        pad(resized(e, *s)),
        pad(resized(blurred(mask.astype("f4"), 0.5), *s) > 0.5),
        up(np.degrees(np.angle(flow)) / 2 % 180),
        up(np.clip(fit / 0.7, 0, 1)),
        *singular_points(flow, mask, cell, complex(l, t) * cell),
    )


from bit_templates.extraction.quality import *


def extract_skeleton(image):
    e = enhance(image)
    graph = thin(e.binary)
    clean(graph, e)
    h, w = (s * 25.4 / image.dpi for s in image.pixels.shape)
    return Skeleton(
        trace(graph, e), w, h, e.cores, e.deltas, cell_quality(e, w, h), image.position, quality=finger_quality(e)
    )
