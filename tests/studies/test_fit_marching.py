"""Fits through a nonlinear wall under a noisy history, against plain least squares on fine solutions."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import eigenheat as eh
from eigenheat.studies.fitting.measured import Measured

T = np.arange(40) * 20.0
FLAME = 20 + 530 * (1 - np.exp(-T / 150)) + 0.2 * np.random.default_rng(1).standard_normal(len(T))
TRUTH = np.array([0.04, 0.06, 0.095])


def board(conductivity, **keys):
    layer = {"thickness": 0.012, "conductivity": conductivity, "density": 300, "specific_heat": 1000}
    faces = {"left": {"temperature": {"t": T, "values": FLAME}}, "right": {"temperature": 20}}
    return eh.Plate(layer=[layer], initial=20, boundary=faces, **keys)


def tabled(values):
    return board({"T": [0, 275, 550], "values": values})


def middle(problem):
    return problem.solve().temperature(T, x=0.006)


def fit(problem, readings, unknown="layer.1.conductivity", **keys):
    sensors = [{"column": "middle", "x": 0.006}]
    return eh.fit(problem, data={"t": T, "middle": readings}, time="t", unknown=unknown, sensor=sensors, **keys)


@pytest.fixture(scope="module")
def readings():
    return middle(tabled(TRUTH)) + 0.2 * np.random.default_rng(2).standard_normal(len(T))


@pytest.fixture(scope="module")
def best(readings):
    """The values and their standard errors."""
    found = least_squares(lambda x: middle(tabled(x * TRUTH)) - readings, np.ones(3), diff_step=1e-3, xtol=1e-5)
    covariance = np.linalg.inv(found.jac.T @ found.jac) * 2 * found.cost / (len(T) - 3)
    return found.x * TRUTH, np.sqrt(covariance.diagonal()) * TRUTH


def assert_is_best(result, best):
    values, errors = best
    assert (np.abs(list(result.values.values()) - values) < 0.05 * errors).all()
    assert list(result.std_errors.values()) == pytest.approx(errors, rel=0.03)


@pytest.mark.parametrize("guess", [1e-4, 0.05, 1e3])
def test_a_table_needs_few_confirmed_solutions(guess, readings, best, monkeypatch):
    predict = Measured.predict
    drafts = []

    def counted(measured, solution):
        drafts.append(solution._goal.is_draft)
        return predict(measured, solution)

    monkeypatch.setattr(Measured, "predict", counted)
    result = fit(tabled([guess] * 3), readings, smoothing=0)
    assert_is_best(result, best)
    assert drafts.count(False) <= 3
    assert not result.solution._goal.is_draft


def test_wrong_drafts_do_not_change_the_answer(readings, best, monkeypatch):
    predict = Measured.predict

    def spoilt(measured, solution):
        return predict(measured, solution) * (1.1 if solution._goal.is_draft else 1)

    monkeypatch.setattr(Measured, "predict", spoilt)
    assert_is_best(fit(tabled([0.05] * 3), readings, smoothing=0), best)


def test_the_coefficients_of_a_polynomial_from_guesses_of_zero():
    truth = board("a + b*T + c*T^2", parameters={"a": 0.04, "b": 4e-5, "c": 1e-7})
    guess = truth.replace({"parameters": {"a": 0.2, "b": 0, "c": 0}})
    result = fit(guess, middle(truth), ["parameters.a", "parameters.b", "parameters.c"])
    assert list(result.values.values()) == pytest.approx([0.04, 4e-5, 1e-7], rel=1e-3)
