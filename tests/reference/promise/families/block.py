"""Separable bodies at any scale, with unlike faces, a source, and a conductivity for each axis. By Duhamel's integral.

Only the first axis has faces that are held, since two that meet would jump on their edge.
"""

import numpy as np

import eigenheat as eh
from reference import lines

from ..blocks import AXES, THINNESS, block_keys, faces_of
from ..checks import Trial, temperatures
from ..dice import VOLUME_CAPACITY

INSULATED = ({}, 0, 0.0)


def draw(dice):
    body = dice.pick(eh.FiniteCylinder, eh.Bar, eh.Box, eh.Fin, eh.ThinPlate)
    axes = AXES[body]
    size = dice.decades(-8, 2)
    k = dice.decades(-3, 3)
    sizes = [size * dice.decades(-1, 0) for _ in axes]
    conductivities = [k * dice.decades(-0.5, 0.5) for _ in axes]
    bore = dice.pick(0, size * dice.decades(-2, 1)) if body is eh.FiniteCylinder else 0
    time = dice.decades(-10, 6) * size**2 * VOLUME_CAPACITY / k

    boundary = {}
    spans = []
    ambients = []
    for axis, length, conductivity in zip(axes, sizes, conductivities):
        ends = [dice.face(conductivity, length) for _ in range(2)]
        if axis != axes[0]:
            ends = [INSULATED if end[1] == np.inf else end for end in ends]
        low = bore if axis == "r" else 0
        if axis == "r" and not bore:
            ends[0] = INSULATED
        faces, films, levels = zip(*ends)
        boundary |= {name: face for name, face in zip(faces_of(body, axis), faces) if face}
        spans.append((low, low + length, axis == "r", *films))
        ambients.append(levels)

    heating = dice.pick(0, 100 / time)
    keys = block_keys(body, sizes, conductivities if len(axes) > 1 else conductivities[0], heating * VOLUME_CAPACITY)
    if bore:
        keys |= {"inner_radius": bore, "radius": bore + sizes[0]}
    given = [0, *np.ravel(ambients)]
    leak = 0.0
    if body in (eh.Fin, eh.ThinPlate):
        thickness = THINNESS * sizes[0]
        side = {"ambient": dice.between(0, 500), "h": dice.decades(-10, -1.5) * min(conductivities) / thickness}
        boundary["side" if body is eh.Fin else "top"] = side
        leak = side["h"] / thickness / VOLUME_CAPACITY
        heating += leak * side["ambient"]
        given.append(side["ambient"])

    diffusivities = np.array(conductivities) / VOLUME_CAPACITY
    depths = np.sqrt(diffusivities * time)
    points = [[dice.place(*span[:2], depth) for span, depth in zip(spans, depths)] for _ in range(3)]
    expected = [lines.block(spans, diffusivities, ambients, point, time, heating, leak) for point in points]
    keys |= {"boundary": boundary, "initial": 0, "tolerance": dice.pick(1e-3, 1e-6, 1e-8)}
    return Trial(body, keys, [temperatures({"t": time, **dict(zip(axes, np.transpose(points)))}, expected, given)])
