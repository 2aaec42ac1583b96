"""Seeded sets of objective vectors, and plain definitions to check selections against."""

import numpy as np


def point_sets(seed, count=24, most=45):
    """Clouds, spherical fronts and small lattices; some have duplicates or a constant objective."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        f = rng.random((rng.integers(4, most), rng.choice([2, 3, 4, 5, 7, 11])))
        if number % 3 == 1:
            f = f**3 / np.linalg.norm(f**3, axis=1, keepdims=True)
        elif number % 3 == 2:
            f = np.floor(5 * f) - 2
        if number % 4 == 3:
            f[-2:] = f[:2]
        if number % 8 == 5:
            f[:, 0] = 0.5
        yield f


def dominates(f):
    """Entry [a, b] says whether row a dominates row b."""
    return (f[:, None] <= f).all(axis=2) & (f[:, None] < f).any(axis=2)


def first_front(f):
    return f[~dominates(f).any(axis=0)]


def distances(f, g):
    return np.sqrt(((f[:, None] - g) ** 2).sum(axis=2))


def in_ranges(points, f):
    extent = np.ptp(f, axis=0)
    return (points - f.min(axis=0)) / np.where(extent > 0, extent, 1.0)
