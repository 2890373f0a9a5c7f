"""The bodies of one material, stated from the lengths of their axes."""

import numpy as np

import eigenheat as eh

from .dice import CAPACITY

AXES = {eh.Plate: "x", eh.Fin: "x", eh.ThinPlate: "xy", eh.Bar: "xy", eh.Box: "xyz", eh.FiniteCylinder: "rz"}
FACES = {"x": ("left", "right"), "y": ("front", "back"), "z": ("bottom", "top"), "r": ("inner", "outer")}
# A fin's thickness (area over perimeter), and a thin plate's, as a share of its first length.
THINNESS = 1e-3


def faces_of(body, axis):
    return ("base", "tip") if body is eh.Fin else FACES[axis]


def block_keys(body, sizes, conductivity, source):
    material = CAPACITY | {"conductivity": conductivity}
    if body is eh.Plate:
        return {"layer": [material | {"thickness": sizes[0], "source": source}]}
    keys = {"material": material, "source": source}
    thickness = THINNESS * sizes[0]
    if body is eh.Fin:
        return keys | {"length": sizes[0], "area": 4 * thickness**2, "perimeter": 4 * thickness}
    if body is eh.FiniteCylinder:
        return keys | {"radius": sizes[0], "length": sizes[1]}
    if body is eh.ThinPlate:
        return keys | {"size": sizes, "thickness": thickness}
    return keys | {"size": sizes}


def volume_of(body, sizes):
    """In the unit in which the body counts its heats."""
    return np.pi * sizes[0] ** 2 * sizes[1] if body is eh.FiniteCylinder else float(np.prod(sizes))
