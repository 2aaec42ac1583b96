"""Evenly spread directions on the unit simplex, in one or two layers."""

from itertools import chain, combinations
from math import comb

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError

SMALLEST_WEIGHT = 1e-6
"""Scalarising functions divide by weights, so none is 0."""


def reference_vectors(at_most: int, objectives: int) -> Matrix:
    """The most vectors that `layers` allows. Inner ones are shrunk halfway to the centre."""
    outer, inner = layers(at_most, objectives)
    vectors = simplex_lattice(outer, objectives)
    if inner:
        shrunk = simplex_lattice(inner, objectives) / 2 + 1 / (2 * objectives)
        vectors = np.vstack((vectors, shrunk))
    return np.maximum(vectors, SMALLEST_WEIGHT)


def reference_vector_count(at_most: int, objectives: int) -> int:
    """The length of `reference_vectors`, without building them."""
    return sum(_count(each, objectives) for each in layers(at_most, objectives) if each)


def layers(at_most: int, objectives: int) -> tuple[int, int]:
    """Divisions of the outer and inner layer. The inner is 0 if the outer has interior points."""
    outer = _divisions(at_most, objectives)
    if outer == 0:
        raise InputError(
            f"reference vectors for {objectives} objectives need a population of at least "
            f"{objectives}, not {at_most}",
            "population",
        )
    if outer >= objectives:
        return outer, 0
    return outer, _divisions(at_most - _count(outer, objectives), objectives)


def simplex_lattice(divisions: int, objectives: int) -> Matrix:
    """Das and Dennis's points: all multiples of 1/`divisions` that sum to 1."""
    slots = divisions + objectives - 1
    cuts = np.fromiter(chain.from_iterable(combinations(range(slots), objectives - 1)), np.int64)
    gaps = np.diff(cuts.reshape(-1, objectives - 1), axis=1, prepend=-1, append=slots) - 1
    lattice: Matrix = gaps / divisions
    return lattice


def unit_length(vectors: Matrix) -> Matrix:
    """Each row scaled to length 1. A zero row stays zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    scaled: Matrix = vectors / np.where(lengths > 0, lengths, 1.0)[:, None]
    return scaled


def _count(divisions: int, objectives: int) -> int:
    return comb(divisions + objectives - 1, objectives - 1)


def _divisions(at_most: int, objectives: int) -> int:
    divisions = 0
    while _count(divisions + 1, objectives) <= at_most:
        divisions += 1
    return divisions
