"""The states between the stages of a step, such that their temperatures still say how much has melted."""

from dataclasses import dataclass

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.discrete.legs import Leg
from eigenheat.solvers.discrete.wall.melting.cells import MeltingLayer


@dataclass(frozen=True)
class PhaseHistory:
    """A leg as a `History`. `latent_rises` has, for each layer, its latent heat over its specific heat, in K.

    The polynomial of a step gives good temperatures. But the whole latent heat of a sharp point lies within their
    error. So a node that changes its phase in a step is read from its heat instead, straight from stage to stage.
    """

    leg: Leg
    layers: list[MeltingLayer]
    latent_rises: list[float]

    @property
    def first_storage(self) -> Array:
        return self.leg.first_storage

    def port_heats(self, t: Array) -> Array:
        return self.leg.port_heats(t)

    def states(self, t: Array) -> Array:
        found = self.leg.states(t)
        step, share = self.leg.locate(t)
        points = self.leg.method.basis.points
        before = points[1:-1].searchsorted(share)
        weight = ((share - points[before]) / np.diff(points)[before]).clip(0, 1)[:, None]
        rows = np.arange(len(t))
        # At a joint, the narrower range has the last word.
        for layer, rise in sorted(zip(self.layers, self.latent_rises), key=lambda pair: -pair[0].change.width):
            change = layer.change
            ends = np.array([-np.inf, change.solidus, change.liquidus, np.inf])
            samples = self.leg.taken.states[step][:, :, layer.nodes]
            phases = (samples > change.solidus).astype(int) + (samples >= change.liquidus)
            phase = phases[:, 0]
            is_unchanged = (phases == phase[:, None]).all(axis=1)
            heats = samples + rise * change.fraction(samples)
            heat = (1 - weight) * heats[rows, before] + weight * heats[rows, before + 1]
            melted = ((heat - change.solidus) / (rise + change.width)).clip(0, 1)
            # The rounding of a great rise is wider than a sharp point, so the rise is taken off only above that.
            from_heat = np.minimum(heat, change.solidus + melted * change.width)
            from_heat += np.maximum(heat - rise - change.liquidus, 0)
            in_phase = found[:, layer.nodes].clip(ends[phase], ends[phase + 1])
            found[:, layer.nodes] = np.where(is_unchanged, in_phase, from_heat)
        return found
