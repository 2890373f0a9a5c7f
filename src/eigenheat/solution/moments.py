"""When a history first reaches a level, and when it peaks."""

import math
from typing import NamedTuple

import numpy as np

from eigenheat.errors import NoAnswerError, refuse
from eigenheat.solution.gauge import Gauge
from eigenheat.solution.scan import Scan


class Peak(NamedTuple):
    """`time` is in s. It is infinite if the value is the steady one, which is only approached."""

    value: float
    time: float


def first_time(gauge: Gauge, level: float, until: float) -> float:
    first = gauge.at(0.0)
    rounding = 1e-13 * abs(level)
    if abs(first - level) <= rounding:
        return 0.0
    scan = Scan(gauge, math.copysign(1.0, level - first), until)
    # A front that brings exactly the level reaches it, whatever the rounding.
    mark = scan.sign * level - rounding
    with gauge.holding_notes() as forget:
        reached = any(scan.f.max() >= mark for _ in scan.windows(mark))
        time = scan.crossing(mark) if reached else math.inf
        if reached and scan.repeats_notes:
            # The search ran past the answer. What holds up to the answer is said again by asking there.
            forget()
            gauge.at(time)
    error = gauge.error(time, np.append(scan.f[scan.t <= time], mark)) if reached else scan.error
    if (touch := _touch(scan, mark, error)) is not None and touch <= time * (1 + 1e-3):
        return touch
    if reached:
        _check_time(scan, mark, time, error)
        return time
    nearest, target = gauge.show(scan.sign * scan.f.max()), gauge.show(level)
    if scan.until == math.inf and scan.limit is not None and scan.f.max() <= scan.limit + scan.error:
        raise NoAnswerError(f"{gauge} never reaches {target}: it only tends to {gauge.show(scan.sign * scan.limit)}.")
    if mark - scan.f.max() <= scan.error:
        raise _unclear(scan, mark, float(scan.t[scan.f.argmax()]))
    when = f"does not reach {target} by t = {until:g} s" if until < math.inf else f"never reaches {target}"
    raise NoAnswerError(f"{gauge} {when}: the nearest is {nearest}, at t = {scan.t[scan.f.argmax()]:.3g} s.")


def _unclear(scan: Scan, level: float, time: float) -> NoAnswerError:
    return NoAnswerError(
        f"{scan.gauge} comes within its own error of {scan.gauge.show(scan.sign * level)} near t = {time:.3g} s, "
        "but does not clearly pass it. Ask for a value further from that, or lower the tolerance."
    )


def _touch(scan: Scan, level: float, error: float, *, stays: bool = False) -> float | None:
    """The kink at which the data take the history briskly to the level, which it may then miss by its error.

    With `stays`, it must remain there until the next kink.
    """
    t, f, kinks = scan.t, scan.f, scan.kinks
    n = int(np.argmax(f >= level - error))
    if not n or f[n] > level + error:
        return None
    k = int(kinks.searchsorted(t[n]))
    if t[n - 1] in kinks and f[n - 1] < level - 20 * error and scan.crossing(level - error) <= t[n - 1] * (1 + 1e-9):
        time, end = t[n - 1], kinks[k] if stays else t[n]
    elif np.interp(kinks[k] - (kinks[k] - kinks[k - 1]) / 16, t, f) < level - 20 * error:
        time, end = kinks[k], kinks[min(k + stays, len(kinks) - 1)]
    else:
        return None
    return float(time) if (np.abs(f[n:][t[n:] <= end] - level) <= error).all() else None


def _check_time(scan: Scan, level: float, time: float, error: float) -> None:
    """Where the history is flat, a small error in the value is a large one in the time."""
    if not time:
        return
    gauge = scan.gauge
    earlier = (scan.t < 0.9 * time) & (scan.f >= level - error)
    if abs(scan(np.array([0.99 * time]))[0] - level) <= error and not np.isclose(time, scan.kinks, 1e-9, 0).any():
        if scan.limit is not None and abs(scan.limit - level) <= 2 * error:
            raise NoAnswerError(
                f"{gauge} never clearly reaches {gauge.show(scan.sign * level)}: that is the value to which it tends. "
                "Ask for one a little short of it."
            )
        if (np.abs(scan(time * np.array([0.9, 0.95])) - level) <= error).all():
            raise _unclear(scan, level, time)
        gauge.warn(
            f"{gauge} changes so slowly at t = {time:.4g} s that this time may be 1 to 10 % out. Lower the tolerance."
        )
    elif earlier.any():
        gauge.warn(
            f"{gauge} is already within its own error of {gauge.show(scan.sign * level)} at "
            f"t = {scan.t[earlier][0]:.4g} s, and may reach it then. Lower the tolerance to tell."
        )


def find_peak(gauge: Gauge, until: float, *, lowest: bool = False) -> Peak:
    if lowest and gauge.is_network:
        raise refuse("lowest", lowest, "is beyond a network, which keeps track of its highest temperatures. Remove it.")
    scan = Scan(gauge, -1.0 if lowest else 1.0, until)
    for _ in scan.windows(None):
        pass
    value, time = _highest(scan)
    return Peak(scan.sign * float(value), float(time))


def _highest(scan: Scan) -> tuple[float, float]:
    t, f, error = scan.t, scan.f, scan.error
    n = int(f.argmax())
    last = (f[-1], t[-1]) if scan.until < math.inf or scan.limit is None else (scan.limit, math.inf)
    if scan.gauge.kind.unit and 0 < n < len(t) - 2 and t[n - 1] in scan.kinks and t[n] not in scan.kinks:
        # A bounded history levels off toward the jump. A flux that goes as 1 / sqrt(t) doubles at each of these.
        near = scan(t[n - 1] + (t[n] - t[n - 1]) * np.array([1.0, 4.0, 16.0]))
        if near[0] - near[1] > max(near[1] - near[2], error):
            raise NoAnswerError(
                f"{scan.gauge} has no finite peak: a temperature jumps at t = {t[n - 1]:.6g} s. "
                "Give the face h, or a ramp in place of the jump."
            )
    if max(f[n], last[0]) - f[0] <= error:
        if error >= np.ptp(f) > 1e-10 * np.abs(f).max():
            scan.gauge.warn(
                f"{scan.gauge} changes by less than its error, so its peak has no clear time. Lower the tolerance."
            )
        return f[0], 0.0
    if f[n] >= last[0] - error and (touch := _touch(scan, f[n], 2 * error, stays=True)) is not None:
        return f[n], touch
    level = f[n] - 1e-11 * np.abs(f).max()
    first = int(np.argmax(f >= level))
    if first < len(t) - 1 and f[first + 1] >= level and f[n] >= last[0] - error:
        # A plateau that is reached at a clear moment has its peak there.
        time = scan.crossing(level)
        if not time or scan(np.array([0.99 * time]))[0] < level - 10 * error:
            return f[n], time
    if last[0] >= f[n] - error and (n == len(t) - 1 or (f[n:] >= f[n] - 2 * error).all()):
        return last
    # Of peaks that only rounding tells apart, the first is meant.
    n = first
    if t[n] in scan.kinks[:-1] and (f[n] - max(f[n - 1], f[n + 1]) > 0) and _is_corner(scan, n):
        return f[n], t[n]
    low, high, best = t[n - 1], t[min(n + 1, len(t) - 1)], (f[n], t[n])
    if low in scan.kinks and t[n] - low < 1e-8 * max(low, scan.course.pace):
        return f[n], low
    low = low + (t[n] - low) / 4 if low in scan.kinks else low
    for _ in range(3 if scan.course.marches else 5):
        times = np.union1d(np.linspace(low, high, 24), best[1])
        values = scan(times)
        k = int(values.argmax())
        low, high, best = times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)], (values[k], times[k])
    return best


def _is_corner(scan: Scan, n: int) -> bool:
    """Whether the history rises up to a kink and falls straight after it."""
    t = scan.t
    before, at, after = scan(t[n] + np.array([t[n - 1] - t[n], 0, t[n + 1] - t[n]]) / 100)
    return bool(at >= max(before, after))
