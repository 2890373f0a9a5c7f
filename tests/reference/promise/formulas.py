"""The references' own reading of a formula: as Python, on NumPy's arrays. The texts are all written by the trial."""

import re
from functools import lru_cache

import numpy as np
from scipy.special import erf

NAMES = {
    "pi": np.pi,
    "sin": np.sin,
    "cos": np.cos,
    "exp": np.exp,
    "tanh": np.tanh,
    "erf": erf,
    "max": np.maximum,
    # Unlike the modulus, this carries a complex step through.
    "abs": lambda z: z * np.sign(np.real(z)),
}


@lru_cache(maxsize=64)
def _compiled(text):
    return compile(text, "<formula>", "eval")


def evaluate(text, **variables):
    return eval(_compiled(text), NAMES, variables)


def substitute(text, variable, replacement):
    return re.sub(rf"\b{variable}\b", f"({replacement})", text)
