"""Try to break the promise: `python benchmarks/bench_promise.py [COUNT [FAMILY ...]]`, with COUNT problems a family."""

import signal
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from reference.promise import FAMILIES, judge

PATIENCE = 30


def give_up(*_):
    raise TimeoutError


def judge_in_time(family, seed):
    """The reference is found first, and is not timed. Timers of this kind need a POSIX system."""
    trial = FAMILIES[family](seed)
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        return judge(trial)
    except TimeoutError:
        return "slow", float("nan"), f"It was stopped after {PATIENCE} s."
    finally:
        signal.alarm(0)


def main(count=170, families=FAMILIES):
    total = Counter()
    with ProcessPoolExecutor() as pool:
        for family in families:
            began, trials = time.perf_counter(), list(pool.map(partial(judge_in_time, family), range(count)))
            verdicts = Counter(verdict for verdict, _, _ in trials)
            worst = max((share for verdict, share, _ in trials if verdict in ("kept", "broken")), default=0)
            took = time.perf_counter() - began
            print(f"  {family:<20}{dict(verdicts)}; at worst {worst:.2g} of the allowance; {took:.0f} s", flush=True)
            for seed, (verdict, share, said) in enumerate(trials):
                if verdict != "kept":
                    print(f"    seed {seed}: {verdict}, {share:.2g} of the allowance. {said}", flush=True)
            total += verdicts
    print(
        f"  Of {total.total():,}, {total['broken']} are silently wrong, "
        f"{total['told']} warned of or refused, and {total['slow']} too slow to judge."
    )
    if total["broken"]:
        sys.exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), families=sys.argv[2:] or FAMILIES)
