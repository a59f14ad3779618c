"""Pairs of large samples, of several kinds. Each function saves them, and gives their flags."""

import numpy as np
from scipy import ndimage, sparse


def scenes(count, shape, seed=0):
    """Flat regions, shading and texture in shares that vary, as among photographs."""
    rng = np.random.default_rng(seed)

    def field(width):
        smooth = ndimage.gaussian_filter(rng.normal(size=shape), width, mode="wrap")
        return smooth / smooth.std()

    return np.array(
        [
            rng.uniform(0.2, 0.5) * (field(6) > 0)
            + 0.1 * field(10)
            + rng.lognormal(-3.5, 0.5) * field(1)
            for _ in range(count)
        ]
    )


def cartoons(count, shape, seed=0):
    rng = np.random.default_rng(seed)
    fields = [ndimage.gaussian_filter(rng.normal(size=shape), 5) for _ in range(count)]
    return (np.array(fields) > 0) * 1.0


def noisy(clean, sigma):
    return clean + sigma * np.random.default_rng(1).normal(size=clean.shape)


def saved(truth, data):
    np.save("truth", truth)
    np.save("data", data)
    return "--truth truth.npy --data data.npy --sample-axis first"


def denoising(truth, sigma):
    return saved(truth, noisy(truth, sigma))


def bell(reach=3):
    profile = np.exp(-(np.arange(-reach, reach + 1) ** 2) / reach)
    return np.outer(profile, profile) / profile.sum() ** 2


def deblurring(truth, sigma):
    np.save("kernel", bell())
    blurred = ndimage.convolve(truth, bell()[None], mode="wrap")
    return saved(truth, noisy(blurred, sigma)) + " --kernel kernel.npy"


def projections(side, views):
    """Each pixel is shared between the two nearest bins of each view."""
    bins = int(side * 2**0.5) + 2
    row, column = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    angle = np.linspace(0, np.pi, views, endpoint=False)[:, None]
    lower, share = np.divmod(row * np.sin(angle) + column * np.cos(angle) + (bins - 1) / 2, 1)
    ray = (lower.astype(int) + bins * np.arange(views)[:, None]).ravel()
    pixel = np.tile(np.arange(side * side), 2 * views)
    entries = (np.append(1 - share, share), (np.append(ray, ray + 1), pixel))
    return sparse.csr_matrix(entries, shape=(views * bins, side * side))


def tomography(truth, sigma):
    matrix = projections(truth.shape[1], 20)
    sparse.save_npz("operator", matrix)
    data = truth.reshape(len(truth), -1) @ matrix.T
    return saved(truth, noisy(data, sigma)) + " --operator operator.npz"
