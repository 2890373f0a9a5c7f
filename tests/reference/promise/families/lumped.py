"""A lump at any scale, with power, between a sine and a constant temperature. In closed form."""

import numpy as np

import eigenheat as eh

from ..checks import Trial, temperatures


def draw(dice):
    capacity = dice.decades(-12, 9)
    conductances = np.array([dice.decades(-6, 6) for _ in range(2)])
    rate = conductances.sum() / capacity
    swing = dice.between(0, 100)
    time = dice.decades(-10, 6) / rate
    omega = dice.decades(-2, 1.5) / time
    shares = conductances / conductances.sum()
    wave = swing * shares[0] * rate / (rate + 1j * omega) * (np.exp(1j * omega * time) - np.exp(-rate * time))
    expected = wave.imag - (300 * shares[1] + 50) * np.expm1(-rate * time)
    keys = {
        "heat_capacity": capacity,
        "exchange": [
            {"conductance": conductances[0], "ambient": f"{swing}*sin({omega}*t)"},
            {"conductance": conductances[1], "ambient": 300},
        ],
        "power": 50 * conductances.sum(),
        "initial": 0,
        "tolerance": dice.pick(1e-3, 1e-6, 1e-10),
    }
    return Trial(eh.Lumped, keys, [temperatures({"t": time}, expected, [0, 300])])
