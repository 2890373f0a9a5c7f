"""A formula taken apart as it is written: into products of one variable each, or into the spots that it combines."""

from collections.abc import Set
from dataclasses import replace
from functools import reduce

from eigenheat.values import kinds
from eigenheat.values.formula import Formula
from eigenheat.values.functions import FUNCTIONS, NEGATE, OPERATORS, Operation
from eigenheat.values.parser import Step
from eigenheat.values.value import Prelude, Repeated, Value

Program = tuple[Step, ...]
# A product, as the factor of each variable. What has none of them is under `COMMON`.
_Product = dict[str, Program]
COMMON = ""

# A longer formula, or a longer sum, is no quicker to treat factor by factor than as a whole.
_MOST_STEPS = 600
_MOST_PRODUCTS = 32

_PLUS = OPERATORS["+"]
_MINUS = OPERATORS["-"]
_TIMES = OPERATORS["*"]
_OVER = OPERATORS["/"]
_EXP = FUNCTIONS["exp"]
_COMBINING = (_PLUS, _MINUS, _TIMES, _OVER, NEGATE, FUNCTIONS["min"], FUNCTIONS["max"], FUNCTIONS["where"])


class _NoProductsError(Exception):
    """A part of the formula joins two variables in another way."""


def as_products(value: Value, apart: Set[str]) -> list[dict[str, Value]] | None:
    """The value as a sum of products, in which no factor has two of the variables that are to be kept `apart`.

    Each product maps those variables, or `COMMON`, to their factors. Like factors are one object. It is None if the
    value is not written so. The factors of an exponential may overflow where the whole does not.
    """
    programs = _programs(value)
    if not programs or len(programs[0]) > _MOST_STEPS:
        return None
    try:
        products = _expanded(programs[0], apart)
    except _NoProductsError:
        return None
    products = [_product(each, {COMMON: (value.origin.factor,)}) for each in products]
    values = {program: _as_value(value, program) for each in products for program in each.values()}
    return [{name: values[program] for name, program in each.items()} for each in products]


def _expanded(program: Program, apart: Set[str]) -> list[_Product]:
    own = apart & set(program)
    if len(own) < 2:
        return [{next(iter(own), COMMON): program}]
    step = program[-1]
    first, *others = (_expanded(each, apart) for each in _operands(program))
    if step is NEGATE:
        products = _negated(first)
    elif step is _PLUS:
        products = first + others[0]
    elif step is _MINUS:
        products = first + _negated(others[0])
    elif step is _TIMES:
        products = [_product(one, other) for one in first for other in others[0]]
    elif step is _OVER and len(others[0]) == 1:
        inverse: _Product = {name: (1.0, *factor, _OVER) for name, factor in others[0][0].items()}
        products = [_product(each, inverse) for each in first]
    elif step is _EXP:
        products = [reduce(_product, map(_exponential, first))]
    else:
        raise _NoProductsError
    if len(products) > _MOST_PRODUCTS:
        raise _NoProductsError
    return products


def _product(one: _Product, other: _Product) -> _Product:
    return one | other | {name: (*one[name], *other[name], _TIMES) for name in one if name in other}


def _negated(products: list[_Product]) -> list[_Product]:
    return [_product(each, {COMMON: (-1.0,)}) for each in products]


def _exponential(exponent: _Product) -> _Product:
    names = exponent.keys() - {COMMON}
    if len(names) > 1:
        raise _NoProductsError
    whole = reduce(lambda one, other: (*one, *other, _TIMES), exponent.values())
    return {next(iter(names), COMMON): (*whole, _EXP)}


def shapes(value: Value, coordinates: Set[str]) -> list[Value]:
    """The functions of position that it combines.

    They are its largest parts in which no coordinate occurs twice, and each function, such as exp, that holds several.
    """
    found = []
    waiting = _programs(value)
    while waiting:
        program = waiting.pop()
        is_compound = _repeats(program, coordinates)
        if is_compound:
            waiting += _operands(program)
        if coordinates & set(program) and not (is_compound and program[-1] in _COMBINING):
            found.append(program)
    return [_as_value(value, program) for program in dict.fromkeys(found)]


def compound_parts(value: Value, coordinates: Set[str]) -> list[Value]:
    """Its largest parts in which two functions of one coordinate act on each other, and do not merely add."""
    found = []
    waiting = _programs(value)
    while waiting:
        program = waiting.pop()
        if not _repeats(program, coordinates):
            continue
        step = program[-1]
        first, *others = (coordinates & set(each) for each in _operands(program))
        is_scaled = (step is _TIMES and not first & others[0]) or (step is _OVER and not others[0])
        if is_scaled or step in (_PLUS, _MINUS, NEGATE):
            waiting += _operands(program)
        else:
            found.append(program)
    return [_as_value(value, program) for program in dict.fromkeys(found)]


def overlap(one: Value, one_level: float, other: Value, other_level: float) -> Value:
    """For two parts of a value, the product of their departures from two levels. It is nil until the two meet."""
    program = (*_programs(one)[0], one_level, _MINUS, *_programs(other)[0], other_level, _MINUS, _TIMES)
    return _as_value(one if "t" in one.variables else other, program)


def _repeats(program: Program, coordinates: Set[str]) -> bool:
    return any(program.count(name) > 1 for name in coordinates)


def _operands(program: Program) -> list[Program]:
    """Those of its last step."""
    # Where the steps of each operand on the stack begin.
    starts: list[int] = []
    for index, step in enumerate(program[:-1]):
        if isinstance(step, Operation):
            del starts[len(starts) - step.arity + 1 :]
        else:
            starts.append(index)
    return [program[start:stop] for start, stop in zip(starts, [*starts[1:], -1])]


def _programs(value: Value) -> list[Program]:
    """That of its formula; none if it is a table or a Python function."""
    if isinstance(value, Prelude):
        return _programs(value.later)
    if isinstance(value, Repeated):
        return _programs(value.cycle)
    return [value.program] if isinstance(value, Formula) else []


def _as_value(whole: Value, program: Program) -> Value:
    """A part of a formula, as a plain number with the same past and the same period as the whole."""
    variables = frozenset(step for step in program if isinstance(step, str))
    origin = replace(whole.origin, kind=kinds.NUMBER)
    if "t" in variables and isinstance(whole, Prelude):
        return Prelude(origin, variables, _as_value(whole.later, program), whole.period)
    if "t" in variables and isinstance(whole, Repeated):
        return Repeated(origin, variables, _as_value(whole.cycle, program), whole.period)
    return Formula(origin, variables, program)
