"""Up to three stacked cylinders at any scale. Their sides share one Biot number, so one Bessel series serves all."""

import numpy as np
from scipy.special import j0, j1, jn_zeros

import eigenheat as eh

from ..checks import Trial, temperatures

TERMS = 400


def radial_roots(biot):
    """Those of x J1(x) = Bi J0(x), by bisection between the zeros of J1 and of J0."""
    low = np.append(0, jn_zeros(1, TERMS - 1))
    high = jn_zeros(0, TERMS)
    for _ in range(70):
        roots = (low + high) / 2
        past = (roots * j1(roots) - biot * j0(roots)) * (-1.0) ** np.arange(TERMS) > 0
        low = np.where(past, low, roots)
        high = np.where(past, roots, high)
    return roots


def axial_shape(rate, thickness, ratio, depth):
    """A mode along a layer, where the resistance beyond it is `ratio` times that of an endless layer."""
    echo = np.expm1(-2 * rate * (thickness - depth))
    return np.exp(-rate * depth) * (ratio * (2 + echo) - echo)


def draw(dice):
    radius = dice.decades(-8, 2)
    biot = dice.decades(-6, 6)
    hot = dice.between(50, 500)
    conductivities = [dice.decades(-3, 3) for _ in range(dice.pick(1, 2, 3))]
    thicknesses = [radius * dice.decades(-1, 1) for _ in conductivities]
    contacts = [dice.pick(0, radius / k * dice.decades(-2, 2)) for k in conductivities[:-1]]
    # The last contact is the film on the top.
    contacts.append(radius / conductivities[-1] / dice.decades(-6, 6))
    film = dice.decades(-6, 6) * conductivities[0] / radius

    roots = radial_roots(biot)
    rate = roots / radius
    beyond = 0.0
    ratios = []
    for k, thickness, contact in zip(conductivities[::-1], thicknesses[::-1], contacts[::-1]):
        ratios.insert(0, (beyond + contact) * k * rate)
        beyond = (ratios[0] + np.tanh(rate * thickness)) / (1 + ratios[0] * np.tanh(rate * thickness)) / (k * rate)
    level = hot * 2 * j1(roots) / (roots * (j0(roots) ** 2 + j1(roots) ** 2)) * beyond / (beyond + 1 / film)

    where = {"r": [], "z": []}
    expected = []
    layers = []
    for n, (k, thickness, ratio, contact) in enumerate(zip(conductivities, thicknesses, ratios, contacts)):
        depth = thickness * dice.between(0.3, 0.95)
        where["r"].append(radius * dice.pick(0, 1, dice.between(0, 1)))
        where["z"].append(sum(thicknesses[:n]) + depth)
        level = level / axial_shape(rate, thickness, ratio, 0)
        expected.append(level * axial_shape(rate, thickness, ratio, depth) @ j0(rate * where["r"][-1]))
        level = level * axial_shape(rate, thickness, ratio, thickness) * (1 - contact * k * rate / ratio)
        side = {"h": biot * k / radius, "ambient": 0}
        layers.append({"thickness": thickness, "conductivity": k, "side": side, "contact_resistance": contact})
    top = {"h": 1 / layers[-1].pop("contact_resistance"), "ambient": 0}
    keys = {"radius": radius, "layer": layers, "tolerance": dice.pick(1e-3, 1e-6, 1e-8)}
    keys["boundary"] = {"bottom": {"h": film, "ambient": hot}, "top": top}
    return Trial(eh.StackedCylinders, keys, [temperatures(where, expected, [0, hot])])
