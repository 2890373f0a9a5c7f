"""A stage that changes nothing must not erase a narrow feature, in any body."""

import math

import numpy as np
import pytest

import eigenheat as eh

WIDTH = 1e-4
PLACE = 0.3717
# On a level of zero, rounding alone would draw a fit to the spot.
LEVEL = 20
SPOT = f"exp(-((x - {PLACE})/{WIDTH})^2)"
UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}
# By then a spot has spread to the root of three times its width.
LATER = WIDTH**2 / 2
STAGES = [{"start": LATER / 3}, {"start": LATER / 2}]


def plate(conductivity=1, source=None, **keys):
    layer = UNIT | {"thickness": 1, "conductivity": conductivity, "source": source}
    return eh.Plate(layer=[layer], **{"initial": LEVEL, "stage": STAGES} | keys)


@pytest.mark.parametrize("conductivity", [1, f"1 + 1e-3*(x - {PLACE})", "1 + 1e-9*T"])
def test_a_narrow_initial_spot_in_a_plate(conductivity):
    assert plate(conductivity, initial=f"{LEVEL} + {SPOT}").solve().temperature(
        LATER, x=PLACE
    ) - LEVEL == pytest.approx(3**-0.5, abs=1e-6)


@pytest.mark.parametrize("conductivity", [1, "1 + 1e-9*T"])
def test_what_a_narrow_source_left_in_a_plate(conductivity):
    """It is on for the first third of the time. Heat of the age s adds 1 / sqrt(1 + 4 s / WIDTH^2) at the middle."""
    solution = plate(conductivity, source=f"{SPOT}*(t < {LATER / 3})/{WIDTH**2}").solve()
    assert solution.temperature(LATER, x=PLACE) - LEVEL == pytest.approx((np.sqrt(3) - np.sqrt(7 / 3)) / 2, abs=1e-6)


def test_a_snapshot_of_a_later_stage_keeps_a_spot():
    first = plate(initial=f"{LEVEL} + {SPOT}").solve()
    second = plate(initial=first.at(LATER), stage=[]).solve()
    assert second.temperature(LATER, x=PLACE) - LEVEL == pytest.approx(5**-0.5, abs=1e-6)


def test_a_spike_in_a_long_table_is_handed_on():
    x = np.union1d(np.linspace(0, 1, 150), PLACE + WIDTH * np.array([-1, 0, 1]))
    initial = {"x": x.tolist(), "values": (LEVEL + (x == PLACE)).tolist()}
    # At its tip a triangle falls to erf(z) - (1 - exp(-z^2)) / (z sqrt(pi)), with z = WIDTH / sqrt(4 t).
    z = 0.5**0.5
    expected = LEVEL + math.erf(z) + math.expm1(-z * z) / (z * math.sqrt(math.pi))
    assert plate(initial=initial, stage=STAGES[:1]).solve().temperature(LATER, x=PLACE) == pytest.approx(
        expected, abs=1e-6
    )
