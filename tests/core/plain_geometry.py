"""Plain NumPy statements of what the reference-vector kernels compute, and sets to try them on."""

import numpy as np

SHAPES = [(1, 2), (2, 3), (9, 2), (33, 5), (70, 6), (150, 10), (41, 15)]


def points(size, objectives, seed=0):
    """Non-negative rows, with duplicates, zero components and a zero row if there is room."""
    rng = np.random.default_rng([size, objectives, seed])
    g = rng.random((size, objectives)) * rng.uniform(0.5, 2, (size, 1))
    if size > 8:
        g[rng.random(g.shape) < 0.1] = 0
        g[5], g[6] = g[0], g[1]
        g[7] *= seed % 2
    return g


def cosines(a, b):
    lengths = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    products = (a[:, None] * b[None]).sum(axis=2)
    return np.minimum(np.divide(products, lengths, out=0 * products, where=lengths > 0), 1)


def along_and_off(g, vectors):
    """d₁ and d₂ of each row for the vector in the same row."""
    unit = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    along = (g * unit).sum(axis=-1)
    return along, np.linalg.norm(g - along[..., None] * unit, axis=-1)


def pbi(g, vectors, theta=5):
    along, off = along_and_off(g, vectors)
    return along + theta * off


def peeled(dominates):
    """Fronts from a table that says whether row i dominates row j."""
    front = np.full(len(dominates), -1)
    while (left := front < 0).any():
        front[left & ~dominates[left].any(axis=0)] = front.max() + 1
    return front


def pareto(f):
    return peeled((f[:, None] <= f[None]).all(axis=2) & (f[:, None] < f[None]).any(axis=2))


def niche_fronts(g, niche_of):
    """`niche_of` gets each row's angle to its nearest neighbour."""
    angle, sums = np.arccos(cosines(g, g)), g.sum(axis=1)
    nearest = np.where(np.eye(len(g), dtype=bool), np.pi / 2, angle).min(axis=1)
    niche = max(niche_of(nearest), 1e-12)
    return peeled(sums[:, None] * np.maximum(1, angle / niche) < sums[None])
