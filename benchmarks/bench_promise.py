"""Try to break the accuracy promise with seeded random problems. It needs a POSIX system.

    python benchmarks/bench_promise.py --seeds 0 10000 --workers 2 --out trial.jsonl
    python benchmarks/bench_promise.py --show 4711

A run that is stopped goes on from its file. The exit status is 1 if any problem is silently wrong or crashes.
"""

import argparse
import json
import multiprocessing
import os
import pprint
import resource
import signal
import sys
import time
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from reference.promise import SHARES, VERDICTS, Outcome, draw, family_of, judge

# A problem that asks for more than this crashes, and leaves the machine alone.
MEMORY_BYTES = 6 * 2**30
# The reference has its own time. If that runs out, the problem is slow "at the reference".
REFERENCE_SECONDS = 30


def serve(pipe, limit):
    """Judge each problem that is sent. The timer's signal ends the process, even inside a compiled loop."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    while True:
        family, seed = pipe.recv()
        began = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, REFERENCE_SECONDS)
        trial = draw(family, seed)
        signal.setitimer(signal.ITIMER_PROF, limit)
        outcome = judge(trial, announce=pipe.send)
        signal.setitimer(signal.ITIMER_PROF, 0)
        pipe.send((outcome, time.process_time() - began))


class Worker:
    """A process that judges one problem at a time, and is replaced when a problem ends it."""

    def __init__(self, limit):
        self.limit = limit
        self.start()

    def start(self):
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(target=serve, args=(theirs, self.limit), daemon=True)
        self.process.start()
        theirs.close()

    def give(self, family, seed):
        self.problem = {"family": family, "seed": seed}
        self.question = "the reference"
        self.pipe.send((family, seed))

    def listen(self):
        """The problem's record, or None while it is still at work."""
        try:
            message = self.pipe.recv()
        except EOFError:
            self.process.join()
            if self.process.exitcode == -signal.SIGPROF:
                message = Outcome("slow", question=self.question), self.limit
            else:
                message = Outcome("crashed", 0.0, self.question, f"Exit status {self.process.exitcode}."), 0.0
            self.start()
        if isinstance(message, str):
            self.question = message
            return None
        outcome, seconds = message
        return self.problem | outcome._asdict() | {"seconds": round(seconds, 3)}


def records_of(problems, workers, limit):
    # What is imported on first use is imported here, once, and is not charged to a problem after each restart.
    for family in ("pulsed_wall", "nonlinear", "block"):
        judge(draw(family, 0))
    idle = [Worker(limit) for _ in range(workers)]
    busy = []
    waiting = problems[::-1]
    while waiting or busy:
        while waiting and idle:
            busy.append(idle.pop())
            busy[-1].give(*waiting.pop())
        ready = wait([worker.pipe for worker in busy])
        for worker in [worker for worker in busy if worker.pipe in ready]:
            if record := worker.listen():
                busy.remove(worker)
                idle.append(worker)
                yield record


def print_table(records):
    """`Worst` is the largest error, as a share of its allowance, among the problems that were kept."""
    print(f"{'Family':<16}{'Drawn':>7}" + "".join(f"{name.title():>9}" for name in VERDICTS) + "    Worst   Mean s")
    groups = {family: [record for record in records if record["family"] == family] for family in SHARES}
    for name, group in (groups | {"all": records}).items():
        if not group:
            continue
        counts = Counter(record["verdict"] for record in group)
        worst = max((record["share"] for record in group if record["verdict"] == "kept"), default=0)
        seconds = sum(record["seconds"] for record in group) / len(group)
        columns = "".join(f"{counts[verdict]:>9}" for verdict in VERDICTS)
        print(f"{name:<16}{len(group):>7}{columns}{worst:>9.2g}{seconds:>9.2f}")


def describe(record):
    said = " ".join(record["said"].split())
    ending = "{family} {seed}: {verdict} at {question}, {share:.3g} of the allowance.".format(**record)
    return f"{ending} {said[:200]}"


def show(family, seed):
    trial = draw(family, seed)
    print(f"# {family} {seed}\nkeys = {pprint.pformat(trial.keys, width=120, sort_dicts=False)}")
    print(f"solution = eh.{trial.body.__name__}(**keys).solve()\n")
    for check in trial.checks:
        print(check, flush=True)


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--seeds", nargs=2, type=int, default=(0, 1000), metavar=("FIRST", "END"), help="END is left out"
    )
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--limit", type=float, default=10, help="the seconds of CPU after which a problem is slow")
    parser.add_argument("--family", nargs="+", choices=SHARES, help="draw every seed in each of these families")
    parser.add_argument("--out", type=Path, help="a file to which each result is added, as a line of JSON")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this problem and its right answers")
    options = parser.parse_args(arguments)
    seeds = range(*options.seeds) if options.show is None else [options.show]
    problems = [(family, seed) for seed in seeds for family in options.family or [family_of(seed)]]
    if options.show is not None:
        for problem in problems:
            show(*problem)
        return

    done = {}
    if options.out and options.out.exists():
        earlier = map(json.loads, options.out.read_text().splitlines())
        done = {(record["family"], record["seed"]): record for record in earlier}
    with open(options.out or os.devnull, "a") as file:
        for record in records_of([each for each in problems if each not in done], options.workers, options.limit):
            done[record["family"], record["seed"]] = record
            print(json.dumps(record), file=file, flush=True)
            if record["verdict"] != "kept":
                print(describe(record), flush=True)
    records = [done[problem] for problem in problems]
    print_table(records)
    if any(record["verdict"] in ("wrong", "crashed") for record in records):
        sys.exit(1)


if __name__ == "__main__":
    main(sys.argv[1:])
