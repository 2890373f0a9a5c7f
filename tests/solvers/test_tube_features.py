"""Narrow and moving data in a tube composite, its error estimate, and its limits of memory."""

import warnings

import numpy as np
import pytest
from scipy import integrate, special

import eigenheat as eh
from eigenheat.errors import TooLargeError

NARROW = 1e-4
UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}
OIL = {"conductivity": 0.15, "density": 970, "specific_heat": 1680}
COLD = {"temperature": 20}
# So few and so idle that the composite is its matrix.
IDLE = {"bore_radius": 0.01, "bore_fraction": 1e-9, "wall_fraction": 0, "velocity": 0, "inlet": 20}
IDLE |= {"wall": UNIT, "fluid": UNIT}
OILED = IDLE | {"bore_radius": 0.002, "bore_fraction": 0.15, "velocity": 0.01, "fluid": OIL}


def composite(tubes=IDLE, **keys):
    return eh.TubeComposite(tubes=[tubes], **{"size": [1], "material": UNIT, "initial": 20} | keys).solve()


@pytest.mark.parametrize(
    ("source", "lower"),
    [
        (f"exp(-((x - 0.3717)/{NARROW})^2)/{NARROW * np.sqrt(np.pi)}", NARROW / (2 * np.sqrt(np.pi))),
        (f"(abs(x - 0.3717) < {NARROW / 2})/{NARROW}", NARROW / 8),
    ],
)
def test_a_narrow_source_in_a_shell(source, lower):
    """Its middle is lower than that of a plane source by half its mean distance from there."""
    solution = composite(source=source, boundary={"left": COLD, "right": COLD})
    expected = [0.2 * 0.6283, 0.3717 * 0.6283 - lower]
    assert solution.temperature(x=[0.2, 0.3717]) - 20 == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize("spot", ["exp(-u^2 - v^2)", "exp(-u^2)*exp(-v^2)"])
def test_a_narrow_spot_in_a_plate(spot):
    """Away from it, it is a line source between two cold edges, with its images in the other two."""
    spot = spot.replace("u", f"((x - 0.3717)/{NARROW})").replace("v", f"((y - 0.6123)/{NARROW})")
    solution = composite(size=[1, 1], source=f"{spot}/{np.pi * NARROW**2}", boundary={"left": COLD, "right": COLD})
    k = np.pi * np.arange(1, 60)
    modes = 2 * np.sin(k * 0.3717) * np.sin(k * 0.5) * np.cosh(k * 0.2) * np.cosh(k * 0.3877) / (k * np.sinh(k))
    assert solution.temperature(x=0.5, y=0.2) - 20 == pytest.approx(modes.sum(), abs=1e-3)


def test_a_narrow_spot_that_moves_along_a_shell():
    solution = composite(source=f"1000*exp(-((x - 0.4 - 100*t)/{NARROW})^2)/{NARROW}", tolerance=1e-3)

    def felt(root, x):
        width = np.sqrt(NARROW**2 + 4 * root**2)
        return 2000 * root * np.exp(-(((x - 0.5 + 100 * root**2) / width) ** 2)) / width

    x = [0.45, 0.5]
    expected = np.array([integrate.quad(felt, 0, 1e-3**0.5, (each,), points=[NARROW, 1e-3])[0] for each in x])
    assert solution.temperature(1e-3, x=x) - 20 == pytest.approx(expected, abs=1e-3 * expected.max())


def test_a_flash_at_one_place_and_a_pulse_of_the_inlet_bring_their_heat():
    flash = f"1e12*exp(-((x - 0.3717)/{NARROW})^2 - ((t - 6.1)/1e-3)^2)"
    tubes = OILED | {"inlet": "20 + 500*exp(-((t - 2.3)/1e-3)^2)"}
    solution = composite(tubes, material=UNIT | {"density": 1e6}, source=flash, tolerance=1e-3)
    expected = 1e12 * np.pi * NARROW * 1e-3 + 0.15 * 970 * 1680 * 0.01 * 0.5 * np.sqrt(np.pi)
    assert solution.stored_heat(10) == pytest.approx(expected, rel=1e-3)


def test_a_narrow_spot_is_handed_to_a_later_stage():
    """Heat of the age s adds 1 / sqrt(1 + 4 s / NARROW^2) at its middle."""
    source = f"exp(-((x - 0.3717)/{NARROW})^2)/{NARROW**2}"
    solution = composite(source=source, stage=[{"start": NARROW**2 / 4, "set": {"source": 0}}], tolerance=1e-4)
    expected = (np.sqrt(3) - np.sqrt(2)) / 2
    assert solution.temperature(NARROW**2 / 2, x=0.3717) - 20 == pytest.approx(expected, abs=2e-5)


def test_a_thin_slanted_band_is_warned_of():
    solution = composite(size=[1, 1], source="1e3*(abs(x - y - 0.1) < 5e-4)", boundary={"left": COLD}, tolerance=0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solution.temperature(x=1, y=0.5)
    assert any("thin band that is slanted" in note for note in solution.warnings)


def test_the_estimate_holds_beside_a_corner_that_was_not_asked_for():
    """Where a hot edge meets a cold one, the temperature follows the angle, and no grid resolves that."""
    solution = composite(size=[1, 1], boundary={"left": COLD, "front": {"temperature": 120}}, tolerance=1e-2)
    solution.temperature(x=0.5, y=0.5)
    estimate = solution.error_estimate()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = solution.temperature(x=1e-9, y=1e-12)
    assert 1 < abs(found - 120) <= estimate


def test_the_estimate_holds_in_a_fluid_that_was_not_asked_for():
    """A step at the inlet runs along the axis at twice the mean speed, long before the wall is felt there."""
    tubes = OILED | {"bore_radius": 0.02, "inlet": 120}
    solution = composite(tubes, material=UNIT | {"density": 1e9}, tolerance=1e-2)
    estimate = solution.error_estimate(10)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = solution.evaluate("fluid_axis_temperature_1", 10, x=[0.19, 0.21])
    assert 1 < np.abs(found - [120, 20]).max() <= estimate
    assert solution.evaluate("fluid_axis_temperature_1", 0, x=0) == 20


def test_a_block_that_is_too_large_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr("eigenheat.memory.free_memory", lambda: 4e9)
    faces = dict.fromkeys(["left", "right", "front", "back", "bottom", "top"], COLD)
    with pytest.raises(TooLargeError, match=r"A composite of \d+ by \d+ by \d+ nodes.*GB"):
        composite(OILED, size=[1, 1, 1], boundary=faces, source=1, tolerance=1e-10).temperature(x=0, y=0, z=0.5)


def test_tubes_that_turn_square_for_a_short_way_are_refused():
    with pytest.raises(eh.InputError, match="turns square"):
        composite(IDLE | {"angle": f"2*exp(-((x - 0.3717)/{NARROW})^2)"})


def test_the_thin_layer_of_fluid_behind_a_narrow_source():
    """With no conduction to speak of in the solid, each step in the flux adds Leveque's rise, which is a cube root."""
    fluid = {"conductivity": 1, "density": 1e9, "specific_heat": 1}
    tubes = IDLE | {"bore_radius": 1, "bore_fraction": 0.5, "velocity": 1, "fluid": fluid}
    keys = {"material": UNIT | {"conductivity": 1e-9}, "source": "100*exp(-((x - 0.5)/1e-3)^2)", "tolerance": 1e-2}
    # The flux of each bore equals the source, and the shear at its wall is 4 per second.
    rise = 100 * (9 * 1e-3 / 4e9) ** (1 / 3) / special.gamma(2 / 3) * special.gamma(7 / 6)
    assert composite(tubes, **keys).temperature(x=0.5) - 20 == pytest.approx(rise, rel=1e-2)
