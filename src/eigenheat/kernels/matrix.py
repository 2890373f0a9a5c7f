"""What the engine asks of its linear algebra, which is the one part that varies with the shape of a body."""

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Jacobian
    from eigenheat.kernels.memory import Owner
    from eigenheat.kernels.native import Floats


@cython.cclass
class Matrix(Owner):
    """A rate times the capacities, plus the slopes of minus the inflow. It turns loads in W into changes in K."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def assemble(self, jacobian: Jacobian, uptake: Floats, rate: Floats, step: float) -> cython.void:
        """`rate` points to the rate per step."""

    @cython.cfunc
    def factor(self) -> cython.void:
        """Prepare to solve with what was last assembled."""

    @cython.cfunc
    def solve(self, values: Floats) -> cython.void:
        """Replace the loads by the unknowns."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_positive_pivots(self) -> bool:
        """Once factored: whether heat that is added anywhere raises the temperature, as it must in a stable body."""
        return True
