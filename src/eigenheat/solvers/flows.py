"""What the energy balance asks of a body with a flow, beside the quantities that its users can name."""

from dataclasses import dataclass
from enum import Enum, auto

from eigenheat.contract.field import Request


class Passage(Enum):
    # Carried out by the flow.
    OUTFLOW = auto()
    # Conducted in along the fluid, where it enters.
    CONDUCTION = auto()


@dataclass(frozen=True)
class FlowRequest(Request):
    """Its quantity is a heat or a heat rate. What the flow carries is counted above the temperature `datum`."""

    passage: Passage = Passage.OUTFLOW
    datum: float = 0.0
