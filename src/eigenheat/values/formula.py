"""Values given as a formula or as a Python function."""

import inspect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.errors import EigenheatError, NoAnswerError
from eigenheat.kernels import REGISTERS, Recorder
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import approximate, subdivide
from eigenheat.numerics.roots import crossings
from eigenheat.values.functions import OPERATORS, Operation
from eigenheat.values.laws import law_of
from eigenheat.values.opaque import jumps_with_temperature
from eigenheat.values.parser import Step, run
from eigenheat.values.value import Origin, Value

# A march takes some steps for each, so this many would already take minutes.
MOST_TIME_FEATURES = 5_000_000

_COMPARISONS = [OPERATORS[sign] for sign in ("<", "<=", ">", ">=")]


def _as_written(origin: Origin, at: dict[str, Any]) -> dict[str, Any]:
    """The variables as the user counts them: T in the problem's own unit."""
    return at | {"T": at["T"] / origin.scale.degree} if "T" in at and origin.scale.degree != 1 else at


@dataclass(frozen=True, eq=False)
class Formula(Value):
    program: tuple[Step, ...]

    def raw(self, **at: Any) -> Any:
        values = run(self.program, _as_written(self.origin, at))[0]
        return values if self.origin.factor == 1 else values * self.origin.factor

    def traced(self, recorder: Recorder, variables: dict[str, Any]) -> Any:
        result = recorder.replay(self.program, _as_written(self.origin, variables))
        return result if self.origin.factor == 1 else result * self.origin.factor

    @cached_property
    def smooth(self) -> bool:
        return all(step.smooth for step in self.program if isinstance(step, Operation))

    @property
    def jumps(self) -> bool:
        return not self.smooth and any(step in _COMPARISONS for step in self.program)

    @cached_property
    def _moving(self) -> list[Operation]:
        """The operations that can act abruptly on something that depends on both time and position."""
        stack: list[set[str]] = []
        moving: list[Operation] = []
        if "t" not in self.variables or self.variables <= {"t", "T"}:
            return moving
        for step in self.program:
            if not isinstance(step, Operation):
                stack.append({step} - {"T"} if isinstance(step, str) else set())
                continue
            watched = step.watched(stack[-step.arity :])
            stack[-step.arity :] = [set().union(*stack[-step.arity :])]
            if "t" in watched and len(watched) > 1:
                moving.append(step)
        return moving

    @property
    def travels(self) -> bool:
        return not all(step.smooth for step in self._moving)

    def time_features(self, start: float, end: float) -> Array:
        """Found from the formula's own bounds."""
        found = law_of(self).features(REGISTERS["t"], start, end, MOST_TIME_FEATURES)
        if len(found) >= MOST_TIME_FEATURES:
            raise NoAnswerError(
                f"{self.origin} switches or swings over {MOST_TIME_FEATURES:,} times by t = {end:g} s. "
                'Ask for an earlier time, give its mean, or write initial = "periodic".'
            )
        return np.array(found)

    def events(self, start: float, end: float, **places: Array) -> Array:
        found = [self.landmarks("t", start, end)]
        for point in itertools.product(*places.values()) if self._moving else ():
            held: dict[Step, float] = dict(zip(places, map(float, point)))
            pinned = replace(self, program=tuple(held.get(step, step) for step in self.program))
            found.append(pinned.landmarks("t", start, end))
        return np.concatenate(found)

    def landmarks(self, variable: str, low: float, high: float) -> Array:
        """Found from the inside out, by resolving the argument of each operation that can act abruptly."""
        # For each operand on the stack: where its steps begin, its variables, and its landmarks.
        stack: list[tuple[int, set[str], Array]] = []
        for index, step in enumerate(self.program):
            if not isinstance(step, Operation):
                stack.append((index, {step} if isinstance(step, str) else set(), np.empty(0)))
                continue
            starts, used, inner = zip(*stack[-step.arity :])
            variables, marks = set().union(*used), np.concatenate(inner)
            if step.trigger and step.watched(used) == {variable}:
                trigger = self._trigger(step.trigger, self.program[starts[0] : index], variable, variables)
                marks = np.union1d(marks, _events(trigger, subdivide(np.array([low, high]), marks), step.levels))
            stack[-step.arity :] = [(starts[0], variables, marks)]
        return stack[0][2]

    def _trigger(
        self, trigger: Callable[..., Any], operands: Sequence[Step], name: str, used: set[str]
    ) -> Callable[[Array], Array]:
        """Other variables can stand only in operands that the trigger ignores, so any value does for them."""

        def evaluate(x: Array) -> Array:
            with np.errstate(all="ignore"):
                values = trigger(*run(operands, _as_written(self.origin, dict.fromkeys(used, 0.0) | {name: x})))
            return np.clip(np.where(np.isnan(values), 0, values), -1e100, 1e100) + 0 * x

        return evaluate


def _events(trigger: Callable[[Array], Array], breaks: Array, levels: tuple[float, ...]) -> Array:
    """Where the trigger crosses a level, and where it turns back: it may only graze one."""
    fit = approximate(trigger, breaks, 1e-6)
    x = fit.nodes().ravel()
    values = trigger(x)
    rises = np.diff(values)
    turns = np.empty(0)
    if (rises > 0).any() and (rises < 0).any():
        turns = crossings(fit.derivative(), x)
        x = np.sort(np.append(x, turns))
    return np.append(turns, crossings(trigger, x, levels))


@dataclass(frozen=True, eq=False)
class Function(Value):
    """A vectorised Python function. `arguments` are the variables that it takes, in its own order."""

    function: Callable[..., Any]
    arguments: tuple[str, ...]

    def raw(self, **at: Any) -> Any:
        at = _as_written(self.origin, at)
        arrays = np.broadcast_arrays(*(np.asarray(at[name], float) for name in self.arguments))
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(*(array.flatten() for array in arrays)), float)
            return np.broadcast_to(values, arrays[0].size).reshape(arrays[0].shape) * self.origin.factor
        except EigenheatError:
            raise
        except (TypeError, ValueError) as error:
            reason = f"fails on arrays ({error}). Write it with NumPy, or wrap it in numpy.vectorize."
            raise self.origin.refuse(reason) from error

    @cached_property
    def jumps(self) -> bool:
        return "T" in self.variables and jumps_with_temperature(self)

    def landmarks(self, variable: str, low: float, high: float) -> Array:
        """Nothing is known of a function, so it is searched evenly, and in time more closely near the start."""
        early = 8.0 ** -np.arange(2, 10 if variable == "t" else 2)
        return low + (high - low) * np.append(np.linspace(0, 1, 33 if variable == "t" else 9), early)


def from_function(function: Callable[..., Any], origin: Origin, variables: Sequence[str]) -> Function:
    """Match the function's arguments to the variables by name. A sole variable may go by any name."""
    try:
        signature = inspect.signature(getattr(function, "pyfunc", function))
        positional = (p for p in signature.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD)
        arguments = tuple(p.name for p in positional if p.default is p.empty)
    except (TypeError, ValueError):
        arguments = ("",)
    if len(arguments) == len(variables) == 1 and arguments[0] not in ("t", "T"):
        arguments = tuple(variables)
    if not variables:
        raise origin.refuse(f"cannot be a function. Write a number, or for example {origin.kind.example}.")
    if not arguments or not set(arguments) <= set(variables):
        raise origin.refuse(f"must take one or more arguments, named from: {', '.join(variables)}.")
    return Function(origin, frozenset(arguments), function, arguments)
