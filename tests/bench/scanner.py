"""Parallel-beam tomography of ellipses, whose line integrals have a closed form."""

from typing import Any

import numpy as np
from race import Array
from scipy import sparse  # type: ignore[import-untyped]


def detectors(side: int) -> int:
    return int(side * 2**0.5) + 2


def joseph(side: int, views: int) -> Any:
    """Joseph's projector as a matrix: each ray interpolates in every row or column it crosses."""
    middle, bins = (side - 1) / 2, detectors(side)
    ray, line = np.indices((bins, side))
    offset, height = ray - (bins - 1) / 2, line - middle
    blocks = []
    for angle in np.arange(views) * np.pi / views:
        cos, sin = np.cos(angle), np.sin(angle)
        steep = abs(cos) >= abs(sin)
        place = middle + ((offset + height * sin) / cos if steep else (height * cos - offset) / sin)
        nearest = np.floor(place).astype(int) + np.arange(2)[:, None, None]
        weight = (1 - abs(place - nearest)) / max(abs(cos), abs(sin))
        pixel = line * side + nearest if steep else nearest * side + line
        seen = (nearest >= 0) & (nearest < side)
        entries = weight[seen], (np.broadcast_to(ray, seen.shape)[seen], pixel[seen])
        blocks.append(sparse.csr_matrix(entries, shape=(bins, side * side)))
    return sparse.vstack(blocks, format="csr")


def ellipses(count: int, side: int, views: int) -> tuple[Array, Array]:
    """A body with a dozen inclusions, and its sinogram with noise of 1% of its peak."""
    random = np.random.default_rng(0)
    fine = (np.arange(3 * side) + 0.5) / 3 - side / 2
    position = fine - 1j * fine[:, None]
    normal = np.exp(1j * np.pi * np.arange(views) / views)[:, None]
    offset = np.arange(detectors(side)) - (detectors(side) - 1) / 2
    truth, data = np.zeros((count, side, side)), np.zeros((count, views, len(offset)))
    for sample, part in np.ndindex(count, 13):
        density, turn = random.uniform(-0.1, 0.4), np.exp(1j * random.uniform(0, np.pi))
        centre = side * complex(*random.uniform(-0.2, 0.2, 2))
        a, b = side * random.uniform(0.02, 0.12, 2)
        if part == 0:
            density, centre, a, b = 0.5, 0j, 0.4 * side, 0.45 * side
        own = (position - centre) / turn
        inside = np.hypot(own.real / a, own.imag / b) < 1
        truth[sample] += density * inside.reshape(side, 3, side, 3).mean((1, 3))
        shadow = (a * (normal / turn).real) ** 2 + (b * (normal / turn).imag) ** 2
        chord = np.maximum(shadow - (offset - (centre / normal).real) ** 2, 0) ** 0.5
        data[sample] += 2 * density * a * b * chord / shadow
    return truth, data + 0.01 * data.max() * random.normal(size=data.shape)
