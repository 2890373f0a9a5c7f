"""The integral of a property over temperature: the enthalpy, or Kirchhoff's variable.

It is tabulated as polynomial pieces, which start from the property's own kinks and peaks. A solver that takes
differences of the table cannot skip a peak, however narrow.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from eigenheat.kernels.law import Law
    from eigenheat.kernels.memory import EPSILON, Owner, fill, locate
    from eigenheat.kernels.native import INFINITY, Floats, Index, as_floats, check_interrupt, floats_from, quietly

# A piece is fitted at this many Chebyshev points. Its integral has one term more.
FIT_POINTS = cython.declare(cython.Py_ssize_t, 9)
# A row of the table is: the middle of the piece, 1 over its half width, its degree, and the terms of the integral.
ROW_HEAD = cython.declare(cython.Py_ssize_t, 3)
ROW_LENGTH = cython.declare(cython.Py_ssize_t, 13)
# The relative accuracy of the fit: far inside the finest tolerance, and just clear of rounding.
FIT_ACCURACY = cython.declare(cython.double, 1e-13)
# A misfit below this that halving no longer reduces is noise in the user's function.
FIT_NOISE = cython.declare(cython.double, 1e-6)
# A function that cannot be bounded is searched evenly, in this many pieces.
OPAQUE_PIECES = cython.declare(cython.Py_ssize_t, 8)
# A property that needs more rows than this is too rough to tabulate.
MOST_ROWS = cython.declare(cython.Py_ssize_t, 2_000_000)
# The table reaches at least this many kelvins past the temperatures that it must cover.
LEAST_MARGIN = cython.declare(cython.double, 1e-3)
# Newton's method inside a bracket, which halves at worst, reaches rounding in fewer steps than this.
INVERSION_STEPS = cython.declare(cython.Py_ssize_t, 200)
# At its steepest, the property would change by less than this many times itself over the half width of a piece.
MOST_BEND = cython.declare(cython.double, 20.0)


@cython.final
@cython.cclass
class ChebyshevFit(Owner):
    """The `points` of [-1, 1], the matrix from values there to Chebyshev terms, and that from terms to powers."""

    points: Floats
    to_terms: Floats
    to_powers: Floats

    def __init__(self) -> None:
        Owner.__init__(self)
        points = -np.cos(np.pi * np.arange(FIT_POINTS) / (FIT_POINTS - 1))
        to_terms = np.linalg.inv(np.cos(np.outer(np.arccos(points), np.arange(FIT_POINTS))))
        to_powers = np.eye(FIT_POINTS)
        for n in range(2, FIT_POINTS):
            to_powers[:, n] = 2 * np.roll(to_powers[:, n - 1], 1) - to_powers[:, n - 2]
        self.points = self.floats(points)
        self.to_terms = self.floats(to_terms)
        self.to_powers = self.floats(to_powers)


CHEBYSHEV = cython.declare(ChebyshevFit, ChebyshevFit())


@cython.final
@cython.cclass
class Integral(Owner):
    """The integral from `reference` of the product of some laws of T, at one `place`. With no law, the product is 1.

    Beyond its range it goes straight on. Where the product is not positive, its value at the reference stands in,
    so that an iteration may stray there; `faults` lists the ends of those pieces, for the caller to judge.
    """

    faults = cython.declare(list, visibility="readonly")
    reference = cython.declare(cython.double, visibility="readonly")
    low = cython.declare(cython.double, visibility="readonly")
    high = cython.declare(cython.double, visibility="readonly")
    # The product at the reference; or zero if a law is not positive there, and the table is then of no use.
    stand_in = cython.declare(cython.double, visibility="readonly")
    is_linear = cython.declare(cython.bint, visibility="readonly")

    laws: list[Law]
    places: Floats
    scratch: Floats
    # The rising ends of the pieces, and a row for each piece. `rows` has a straight piece more at either end.
    break_list: list[float]
    row_list: list[float]
    # The breaks that are the property's own kinks, jumps and steep parts.
    feature_list: list[float]
    tables: Owner
    kinks: Floats
    kink_count: Index
    breaks: Floats
    break_count: Index
    rows: Floats
    last_row: Index
    # The property itself, at the temperature that was last looked up.
    slope: float

    def __init__(self, laws: list[Law], place: Any, reference: float) -> None:
        Owner.__init__(self)
        self.laws = laws
        self.is_linear = not laws
        self.reference = reference
        self.stand_in = 1.0
        self.faults = []
        self.slope = 1.0
        self.low = -INFINITY if self.is_linear else reference
        self.high = INFINITY if self.is_linear else reference
        self.break_list = [reference]
        self.row_list = []
        self.feature_list = []
        if laws:
            self.places = self.floats(list(place) * FIT_POINTS)
            self.scratch = self.zeros(5 * FIT_POINTS)
            self.stand_in = 0.0
            with quietly():
                self.sample(reference, reference)
            self.stand_in = self.scratch[0]
        # Until it is asked to cover a range, the table is one straight line.
        self.rows = self.floats([reference, 1.0, 1.0, 0.0, self.stand_in])
        self.break_count = 0
        self.kink_count = 0
        self.last_row = 0
        self.breaks = self.kinks = self.rows

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def at(self, temperature: float) -> float:
        """The integral. It leaves the property in `slope`."""
        if self.is_linear:
            return temperature - self.reference
        self.last_row = locate(self.breaks, self.break_count, temperature, self.last_row)
        row = floats_from(self.rows, self.last_row * ROW_LENGTH)
        terms = floats_from(row, ROW_HEAD)
        y = (temperature - row[0]) * row[1]
        degree: Index = cython.cast(cython.Py_ssize_t, row[2])
        value = terms[degree]
        slope = 0.0
        for n in range(degree - 1, -1, -1):
            slope = slope * y + value
            value = value * y + terms[n]
        self.slope = slope * row[1]
        return value

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_straight(self, one: float, other: float) -> bool:
        """Whether two temperatures lie in one piece, in which the property is constant."""
        if self.is_linear:
            return True
        self.last_row = locate(self.breaks, self.break_count, one, self.last_row)
        if self.rows[self.last_row * ROW_LENGTH + 2] > 1.0:
            return False
        return locate(self.breaks, self.break_count, other, self.last_row) == self.last_row

    @cython.cfunc
    @cython.exceptval(check=False)
    def inverse(self, value: float, guess: float) -> float:
        """The temperature at which the integral has a value, by Newton's method inside a shrinking bracket."""
        temperature = guess
        low = -INFINITY
        high = INFINITY
        for _ in range(INVERSION_STEPS):
            miss = value - self.at(temperature)
            step = miss / self.slope
            rounding = 4.0 * EPSILON * (abs(temperature) + self.high - self.low)
            if self.is_linear or abs(step) <= rounding or self.is_last_step(temperature, step, rounding):
                return temperature + step
            if step > 0.0:
                low = temperature
            else:
                high = temperature
            temperature = temperature + step if abs(step) < 0.75 * (high - low) else 0.5 * (low + high)
        return temperature

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_last_step(self, temperature: float, step: float, rounding: float) -> bool:
        """Whether a step of Newton's method, within the piece last looked up, leaves only rounding."""
        row = floats_from(self.rows, self.last_row * ROW_LENGTH)
        return MOST_BEND * step * step * row[1] <= rounding and abs((temperature + step - row[0]) * row[1]) < 1.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_kink(self, start: float, end: float) -> float:
        """The first kink that lies strictly between two temperatures, on the way from `start`; or else `end`."""
        return first_between(self.kinks, self.kink_count, start, end)

    @cython.ccall
    def cover(self, low: float, high: float) -> bool:
        """Extend the table to these temperatures, and tell whether that was needed. The old pieces stay as they are."""
        if self.is_linear or (self.low <= low and high <= self.high and self.low < self.high):
            return False
        is_new: bool = self.low == self.high
        # A range that keeps growing is doubled, so that it is extended seldom.
        margin = max((0.1 if is_new else 1.0) * (max(high, self.high) - min(low, self.low)), LEAST_MARGIN)
        with quietly():
            if is_new or high > self.high:
                self.fit_range(self.high, max(high, self.high) + margin)
            if is_new or low < self.low:
                later_breaks = self.break_list
                later_rows = self.row_list
                self.break_list = [min(low, self.low) - margin]
                self.row_list = []
                self.fit_range(self.break_list[0], self.low)
                self.break_list += later_breaks[1:]
                self.row_list += later_rows
        self.low = self.break_list[0]
        self.high = self.break_list[len(self.break_list) - 1]
        self.tabulate()
        return True

    @cython.cfunc
    def fit_range(self, low: float, high: float) -> cython.void:
        law: Law
        found: list[float] = []
        for law in self.laws:
            features = law.temperature_breaks(self.places, low, high)
            self.feature_list += features
            found += features
            if law.is_opaque:
                found += np.linspace(low, high, OPAQUE_PIECES, endpoint=False)[1:].tolist()
        if low == self.reference and self.switches_at(low):
            self.feature_list.append(low)
        start = low
        for end in sorted({*found, high}):
            self.fit_piece(start, end, INFINITY)
            start = end

    @cython.cfunc
    def switches_at(self, temperature: float) -> bool:
        """The range is cut at the reference, so a search on either side would not find a jump right there."""
        margin = 1e3 * EPSILON * (abs(temperature) + 1.0)
        law: Law
        for law in self.laws:
            if not law.is_calm(0.0, 0.0, self.places, self.places, temperature - margin, temperature + margin):
                return True
        return False

    @cython.cfunc
    def sample(self, low: float, high: float) -> bool:
        """Put the property at the points of a piece at the head of `scratch`. Tell whether it is positive mid-way."""
        products = self.scratch
        temperatures = floats_from(self.scratch, FIT_POINTS)
        values = floats_from(self.scratch, 2 * FIT_POINTS)
        slopes = floats_from(self.scratch, 3 * FIT_POINTS)
        for i in range(FIT_POINTS):
            temperatures[i] = 0.5 * (low + high) + 0.5 * (high - low) * CHEBYSHEV.points[i]
        # The ends are nudged inward, so that a jump at a break is seen from the right side.
        nudge = min(8.0 * EPSILON * (max(-low, high) + high - low), 0.01 * (high - low))
        temperatures[0] = low + nudge
        temperatures[FIT_POINTS - 1] = high - nudge
        fill(products, FIT_POINTS, 1.0)
        law: Law
        for law in self.laws:
            law.sample(0.0, self.places, temperatures, FIT_POINTS, 0.0, values, slopes)
            for i in range(FIT_POINTS):
                products[i] *= values[i] if 0.0 < values[i] < INFINITY else 0.0
        is_valid: bool = products[FIT_POINTS // 2] > 0.0
        for i in range(FIT_POINTS):
            if products[i] == 0.0:
                products[i] = self.stand_in
        return is_valid

    @cython.cfunc
    def fit_piece(self, low: float, high: float, parent_misfit: float) -> cython.void:
        """Add the row of a piece, or else those of its halves."""
        check_interrupt()
        is_valid = self.sample(low, high)
        products = self.scratch
        terms = floats_from(self.scratch, 4 * FIT_POINTS)
        for n in range(FIT_POINTS):
            terms[n] = 0.0
            for i in range(FIT_POINTS):
                terms[n] += CHEBYSHEV.to_terms[n * FIT_POINTS + i] * products[i]
        misfit = abs(terms[FIT_POINTS - 1]) + abs(terms[FIT_POINTS - 2])
        reach = max(-low, high)
        noise = FIT_ACCURACY * terms[0] + 16.0 * EPSILON * abs(terms[1]) * reach / (high - low)
        is_stuck: bool = misfit < FIT_NOISE * terms[0] and misfit > 0.25 * parent_misfit
        # A sliver holds a jump, whose place is now known to rounding.
        is_sliver: bool = high - low <= 256.0 * EPSILON * (reach + LEAST_MARGIN)
        if not (misfit <= noise or is_stuck or is_sliver):
            middle = 0.5 * (low + high)
            self.fit_piece(low, middle, misfit)
            self.fit_piece(middle, high, misfit)
            return
        degree = FIT_POINTS - 1
        while degree > 0 and (is_sliver or abs(terms[degree]) <= 0.1 * noise):
            degree -= 1
        self.add_row(low, high, terms, degree)
        if not is_valid:
            self.faults.append((low, high))

    @cython.cfunc
    def add_row(self, low: float, high: float, terms: Floats, degree: Index) -> cython.void:
        """The integral of the Chebyshev series from the middle of its piece, in powers."""
        if len(self.break_list) > MOST_ROWS:
            raise OverflowError("The property is too rough to tabulate.")
        half_width = 0.5 * (high - low)
        self.break_list.append(high)
        self.row_list += [low + half_width, 1.0 / half_width, degree + 1.0, 0.0]
        for order in range(FIT_POINTS):
            term = 0.0
            for n in range(degree + 1):
                term += CHEBYSHEV.to_powers[order * FIT_POINTS + n] * terms[n]
            self.row_list.append(term * half_width / (order + 1.0))

    @cython.cfunc
    def tabulate(self) -> cython.void:
        """Join the pieces, outward from the reference so that small rises keep their digits."""
        blank = [0.0] * ROW_LENGTH
        self.tables = Owner()
        self.breaks = self.tables.floats(self.break_list)
        self.rows = self.tables.floats(blank + self.row_list + blank)
        self.break_count = len(self.break_list)
        self.last_row = 0
        home = locate(self.breaks, self.break_count, self.reference, 0)
        level = 0.0
        for number in range(home, self.break_count):
            level = self.attach(number, -1.0, level)
        self.extend_straight(self.break_count, self.break_count - 1, 1.0, level)
        level = 0.0
        for number in range(home - 1, 0, -1):
            level = self.attach(number, 1.0, level)
        self.extend_straight(0, 1, -1.0, level)
        self.list_kinks()

    @cython.cfunc
    def list_kinks(self) -> cython.void:
        """The features, but for those between two pieces that hold one and the same constant."""
        self.kinks = self.tables.zeros(len(self.feature_list))
        self.kink_count = 0
        feature: float
        for feature in sorted(set(self.feature_list)):
            above = floats_from(self.rows, ROW_LENGTH * locate(self.breaks, self.break_count, feature, 0))
            below = floats_from(self.rows, ROW_LENGTH * (locate(self.breaks, self.break_count, feature, 0) - 1))
            jump = above[ROW_HEAD + 1] * above[1] / (below[ROW_HEAD + 1] * below[1]) - 1.0
            if above[2] > 1.0 or below[2] > 1.0 or abs(jump) > FIT_ACCURACY:
                self.kinks[self.kink_count] = feature
                self.kink_count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def attach(self, number: Index, near_end: float, level: float) -> float:
        """Give a piece the level at its near end, which is -1 or 1, and return that at its far end."""
        terms = floats_from(self.rows, number * ROW_LENGTH + ROW_HEAD)
        near = 0.0
        far = 0.0
        for n in range(FIT_POINTS, 0, -1):
            near = (near + terms[n]) * near_end
            far = (far + terms[n]) * -near_end
        terms[0] = level - near
        return terms[0] + far

    @cython.cfunc
    @cython.exceptval(check=False)
    def extend_straight(self, number: Index, neighbour: Index, end: float, level: float) -> cython.void:
        last = floats_from(self.rows, neighbour * ROW_LENGTH)
        slope = 0.0
        for n in range(FIT_POINTS, 0, -1):
            slope = slope * end + n * last[ROW_HEAD + n]
        row = floats_from(self.rows, number * ROW_LENGTH)
        row[0] = self.high if end > 0.0 else self.low
        row[1] = 1.0
        row[2] = 1.0
        row[ROW_HEAD] = level
        row[ROW_HEAD + 1] = slope * last[1]

    def evaluate(self, temperatures: Any) -> tuple[Any, Any]:
        """The integrals and the property, in arrays of the temperatures' shape."""
        flat = np.ascontiguousarray(temperatures, np.float64).ravel()
        found = np.empty((2, len(flat)))
        count: Index = len(flat)
        given = as_floats(flat)
        values = as_floats(found[0])
        slopes = as_floats(found[1])
        for i in range(count):
            values[i] = self.at(given[i])
            slopes[i] = self.slope
        return found[0].reshape(np.shape(temperatures)), found[1].reshape(np.shape(temperatures))

    def invert(self, integrals: Any, guesses: Any) -> Any:
        """The temperatures at which the integral has these values, from guesses of the same shape."""
        flat = np.ascontiguousarray(integrals, np.float64).ravel()
        found = np.array(guesses, np.float64, order="C").ravel()
        count: Index = len(flat)
        values = as_floats(flat)
        temperatures = as_floats(found)
        for i in range(count):
            temperatures[i] = self.inverse(values[i], temperatures[i])
        return found.reshape(np.shape(integrals))


@cython.cfunc
@cython.exceptval(check=False)
def first_between(points: Floats, count: Index, start: float, end: float) -> float:
    """The first of some rising points that lies strictly between two numbers, on the way from `start`; or `end`."""
    above = locate(points, count, start, 0)
    if end > start:
        return min(points[above], end) if above < count else end
    while above > 0 and points[above - 1] >= start:
        above -= 1
    return max(points[above - 1], end) if above > 0 else end
