"""Where a formula switches or is steep along one variable, found from its bounds and so never stepped over."""

import cython

if not cython.compiled:
    from eigenheat.kernels.bounds import STEEP, SWITCHES, Bounds
    from eigenheat.kernels.memory import EPSILON
    from eigenheat.kernels.native import Index, check_interrupt

# A switch is located to rounding; or next to zero, where there is always a finer number, to this share of the range.
FINEST_SWITCH = cython.declare(cython.double, 1e-30)
# Switches that are closer than this share of their distance from zero are one, blurred by rounding.
SAME_SWITCH = cython.declare(cython.double, 2e-15)
# A pole is steep however closely it is approached, so pieces stop shrinking at this share of the range.
FINEST_PIECE = cython.declare(cython.double, 1e-18)
# Two sides of a comparison that run together cannot be told apart by bounds. After this many boxes without a find,
# the search looks less closely at that comparison until it is past them.
PATIENCE = cython.declare(cython.double, 2000.0)
# The end of a gentle piece is found to this share of its width.
PIECE_PRECISION = cython.declare(cython.double, 0.1)


@cython.final
@cython.cclass
class FeatureSearch:
    """A search from `low` to `high` in one register. The other variables keep the intervals that `bounds` has.

    Operations on the `ignored` set of variables do not count. The search ends once it has found `limit` points.
    """

    bounds: Bounds
    variable: Index
    ignored: Index
    low: float
    high: float
    limit: Index
    found: list[float]
    last: float
    patience: float
    coarsest: float
    cuts_steep: bool

    def __init__(self, bounds: Bounds, variable: Index, ignored: Index, low: float, high: float, limit: Index) -> None:
        self.bounds = bounds
        self.variable = variable
        self.ignored = ignored
        self.low = low
        self.high = high
        self.limit = limit
        self.found = []
        self.last = low
        self.patience = PATIENCE
        self.coarsest = 0.0

    @cython.cfunc
    def run(self, cuts_steep: bool) -> list[float]:
        """The rising points that cut the range into pieces, in each of which the formula is smooth; and gentle too."""
        self.cuts_steep = cuts_steep
        self.find_switches(self.low, self.high)
        self.cut_steep(self.last, self.high)
        return self.found

    @cython.cfunc
    @cython.exceptval(check=False)
    def verdict(self, low: float, high: float) -> Index:
        self.bounds.lows[self.variable] = low
        self.bounds.highs[self.variable] = high
        return self.bounds.enclose(self.ignored)

    @cython.cfunc
    def find_switches(self, low: float, high: float) -> cython.void:
        """Halve every part that may hold a switch, from left to right."""
        width = high - low
        if len(self.found) >= self.limit:
            return
        if not self.verdict(low, high) & SWITCHES:
            self.patience = min(self.patience + 0.5, PATIENCE)
            if width > 4.0 * self.coarsest:
                self.coarsest = 0.0
            return
        self.patience -= 1.0
        middle = low + 0.5 * width
        if width <= self.coarsest and self.is_excused(low, high):
            pass
        elif low < middle < high and width > FINEST_SWITCH * (self.high - self.low):
            self.find_switches(low, middle)
            self.find_switches(middle, high)
        else:
            self.note_switch(high)
        self.check_patience(low, high)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_excused(self, low: float, high: float) -> bool:
        """Whether only comparisons that cannot be decided stand in the way."""
        self.bounds.is_lenient = True
        verdict = self.verdict(low, high)
        self.bounds.is_lenient = False
        return not verdict & SWITCHES

    @cython.cfunc
    @cython.exceptval(check=False)
    def check_patience(self, low: float, high: float) -> cython.void:
        """Once it is spent, excuse what seems to switch both in this box and a little way behind it."""
        if self.patience >= 0.0:
            return
        bounds = self.bounds
        width = high - low
        self.verdict(low - 2.0 * width, low - width)
        for number in range(bounds.tape.length):
            bounds.excused[number] = bounds.own_verdicts[number] & SWITCHES
        self.verdict(low, high)
        for number in range(bounds.tape.length):
            bounds.excused[number] &= bounds.own_verdicts[number]
        self.coarsest = 2.0 * max(self.coarsest, width)
        self.patience = 0.05 * PATIENCE

    @cython.cfunc
    def note_switch(self, place: float) -> cython.void:
        check_interrupt()
        blur = SAME_SWITCH * abs(place) + 4.0 * FINEST_SWITCH * (self.high - self.low)
        if place - self.last <= blur or self.high - place <= blur:
            return
        if place - self.last > 1e3 * blur:
            self.patience = PATIENCE
        self.cut_steep(self.last, place)
        self.found.append(place)
        self.last = place

    @cython.cfunc
    def cut_steep(self, low: float, high: float) -> cython.void:
        """Cut a smooth stretch into the longest pieces that are not steep."""
        start: float = low + 8.0 * EPSILON * abs(low)
        end: float = high - 8.0 * EPSILON * abs(high)
        last_piece: float = 0.0
        while self.cuts_steep and start < end and len(self.found) < self.limit and self.verdict(start, end) & STEEP:
            check_interrupt()
            finest: float = 1e3 * EPSILON * abs(start) + FINEST_PIECE * (self.high - self.low)
            gentle: float = 0.0
            steep: float = end - start
            while steep - gentle > PIECE_PRECISION * gentle + finest:
                trial = 0.5 * (gentle + steep)
                if last_piece > 0.0:
                    # One piece is much like the next.
                    trial = min(trial, max(last_piece, 2.0 * gentle - (1.0 - PIECE_PRECISION) * last_piece))
                if self.verdict(start, start + trial) & STEEP:
                    steep = trial
                else:
                    gentle = trial
            last_piece = max(gentle, finest)
            start += last_piece
            if start < end - finest:
                self.found.append(start)
