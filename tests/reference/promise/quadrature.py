"""Integrals and inverses for the references."""

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def gauss(low, high, marks):
    """Nodes and weights from low to high, on panels that end at those of the marks that lie between."""
    ends = np.unique(np.clip([low, *marks, high], low, high))
    halves = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()


def inverse(rising, targets, low, high):
    """Where a rising function takes each target, by bisection."""
    low = np.full(np.shape(targets), float(low))
    high = np.full(np.shape(targets), float(high))
    for _ in range(55):
        middle = (low + high) / 2
        past = rising(middle) > targets
        low = np.where(past, low, middle)
        high = np.where(past, middle, high)
    return (low + high) / 2
