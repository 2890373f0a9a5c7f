"""The unit square from which the tests of sections start."""

import numpy as np
import pytest

import eigenheat as eh

UNIT = {"conductivity": 1, "density": 1000, "specific_heat": 1000}
SIDES = ("left", "right", "front", "back")
ACROSS = {"left": {"temperature": 1}, "right": {"temperature": 0}}
FILM = {"h": 20, "ambient": 100}


def square(**keys):
    return eh.Bar(**{"size": [1, 1], "material": UNIT} | keys).solve()


def assert_heats(found, expected):
    """Ten tolerances of 1e-3."""
    assert found == pytest.approx(expected, abs=1e-2 * np.abs(expected).max())
