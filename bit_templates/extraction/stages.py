import numpy as np
from scipy import fft, ndimage

from bit_templates.errors import ImageError
from bit_templates.extraction import tuning as T
from bit_templates.extraction.cleanup import clean
from bit_templates.extraction.enhanced import Enhanced
from bit_templates.extraction.planes import blurred, resized
from bit_templates.extraction.thinning import thin
from bit_templates.extraction.tracing import trace
from bit_templates.skeletal.skeleton import Skeleton
from bit_templates.sketch import Raster


def period_of(image):
    pixel = 25.4 / image.dpi
    k = pixel / 0.085
    g = resized(image.pixels.astype(np.float32), [round(s * k) for s in image.pixels.shape])
    b = g - ndimage.gaussian_filter(g, 3)
    n = 48
    w = np.hanning(n).astype(np.float32)
    t = np.lib.stride_tricks.sliding_window_view(b, (n, n))[:: n // 2, :: n // 2].reshape(-1, n, n)
    p = np.abs(fft.rfft2(t * np.outer(w, w))).reshape(len(t), -1) ** 2
    f = np.hypot(fft.fftfreq(n)[:, None], fft.rfftfreq(n)).ravel() / 0.085
    ok = (f > 1 / T.LONGEST_PERIOD_MM) & (f < 1 / T.SHORTEST_PERIOD_MM)
    p = p[:, ok] * f[ok]
    f = f[ok]
    if not p.max() > 0:
        raise ImageError("the image is blank")
    p /= p.max()
    top = (p**2 @ f) / ((p**2).sum(1) + 1e-20)
    wt = np.sqrt(p.max(1))
    return float(1 / np.average(top, weights=wt))


def flow_of(n):
    gx = ndimage.correlate1d(ndimage.correlate1d(n, [-1, 0, 1], 1), [3 / 16, 10 / 16, 3 / 16], 0)
    gy = ndimage.correlate1d(ndimage.correlate1d(n, [-1, 0, 1], 0), [3 / 16, 10 / 16, 3 / 16], 1)
    z = (gy + 1j * gx) ** 2
    fine = blurred(z, T.FLOW_FINE)
    e = blurred(np.abs(z), T.FLOW_FINE)
    c = np.abs(fine) / (e + 0.05)
    wide = blurred(fine * c, T.FLOW_WIDE)
    return fine * c**2 + T.FLOW_MIX * wide, c


def gabor(n, flow):
    shape = [fft.next_fast_len(s + 8, True) for s in n.shape]
    F = fft.rfft2(n, shape)
    fy, fx = fft.fftfreq(shape[0]).astype("f4")[:, None] * T.PERIOD, fft.rfftfreq(shape[1]).astype("f4") * T.PERIOD
    F *= np.exp(-(np.log(np.hypot(fx, fy) + 1e-6) ** 2) / (2 * T.BANDWIDTH**2))
    a = np.arange(T.DIRECTIONS, dtype="f4")[:, None, None] * np.float32(np.pi / T.DIRECTIONS)
    R = fft.irfft2(F * np.exp(-2 * (np.pi * T.ALONG) ** 2 * (fx * np.cos(a) - fy * np.sin(a)) ** 2), shape)
    k = np.angle(flow) * np.float32(T.DIRECTIONS / 2 / np.pi)
    lo = np.floor(k)
    w = k - lo
    lo = lo.astype(int)
    y, x = np.indices(n.shape, sparse=True)
    return R[lo % T.DIRECTIONS, y, x] * (1 - w) + R[(lo + 1) % T.DIRECTIONS, y, x] * w


def enhance(image):
    period = period_of(image)
    pixel = period / T.PERIOD
    k = 25.4 / image.dpi / pixel
    g = resized(image.pixels.astype(np.float32), [round(s * k) for s in image.pixels.shape])
    b = blurred(g, T.BACKGROUND) - g
    amp = np.sqrt(blurred(b * b, T.CONTRAST_WINDOW))
    level = float((amp**2).sum() / amp.sum())
    n = b / (amp + T.FLOOR * level)
    e = n
    for _ in range(T.PASSES):
        flow, c = flow_of(e)
        e = gabor(n, flow)
    fit = blurred(e * n, T.FIT_WINDOW)
    mask = (fit > T.POOREST * np.percentile(fit[amp > level / 2], 75)) & (amp > T.FAINTEST * level)
    lab, _ = ndimage.label(~mask)
    mask |= (np.bincount(lab.ravel()) < 6 * T.PERIOD**2)[lab]
    lab, _ = ndimage.label(mask)
    mask &= (np.bincount(lab.ravel()) > 30 * T.PERIOD**2)[lab]
    if not mask.any():
        raise ImageError("the image shows no ridges")
    s = [2 * x for x in n.shape]
    up = lambda a: a.repeat(2, 0).repeat(2, 1)
    return Enhanced(
        pixel / 2,
        period,
        resized(e, s),
        resized(blurred(mask.astype("f4"), 0.5), s) > 0.5,
        up(np.degrees(np.angle(flow)) / 2 % 180),
        up(np.clip(fit / 0.7, 0, 1)),
    )


def extract_skeleton(image):
    e = enhance(image)
    graph = thin(e)
    clean(graph, e)
    h, w = (s * 25.4 / image.dpi for s in image.pixels.shape)
    q = resized(e.quality * e.mask, (int(np.ceil(h / 1.6)), int(np.ceil(w / 1.6)))).clip(0, 1)
    return Skeleton(
        trace(graph, e),
        w,
        h,
        e.cores,
        e.deltas,
        Raster(q, 1.6, 1.6),
        image.position,
        quality=round(100 * float(e.quality[e.mask].mean())),
    )
