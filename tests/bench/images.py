"""Clean images, with values from 0 to 1."""

import gzip
from pathlib import Path

import numpy as np
from race import Array
from report import Report

FASHION = Path("/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz")


def rectangles(report: Report, count: int, side: int) -> Array:
    report.notes.append(
        f"Random rectangles stand in for the {side}×{side} images, which are absent."
    )
    random = np.random.default_rng(0)
    images = np.zeros((count, side, side))
    for image in images:
        for top, bottom, left, right in np.sort(random.integers(side, size=(8, 2, 2))).reshape(
            8, 4
        ):
            image[top:bottom, left:right] = random.random()
    return images


def fashion(report: Report, count: int) -> Array:
    if not FASHION.exists():
        return rectangles(report, count, 28)
    pixels = np.frombuffer(gzip.decompress(FASHION.read_bytes()), np.uint8, offset=16)
    return np.asarray(pixels.reshape(-1, 28, 28)[:count] / 255)


def camera(report: Report, side: int) -> Array:
    """One sample: scikit-image's photograph of 512×512 pixels, at the nearest pixels."""
    if not (module := report.load("skimage.data")):
        return rectangles(report, 1, side)
    nearest = np.arange(side) * 512 // side
    return np.asarray(module.camera()[np.ix_(nearest, nearest)][None] / 255)


def bell() -> Array:
    """A Gaussian kernel of 9×9 entries, with a standard deviation of 2."""
    profile = np.exp(-(np.arange(-4, 5) ** 2) / 8)
    return np.asarray(np.outer(profile, profile) / profile.sum() ** 2)
