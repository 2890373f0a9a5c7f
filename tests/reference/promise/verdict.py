"""Solve a trial, put its questions, and say how it ended."""

import traceback
import warnings
from typing import NamedTuple

import eigenheat as eh

VERDICTS = ("kept", "wrong", "warned", "refused", "crashed", "slow")


class Outcome(NamedTuple):
    """`share` is the largest error over its allowance. `question` is the one at which the trial ended badly."""

    verdict: str
    share: float = 0.0
    question: str = ""
    said: str = ""


def judge(trial, announce=lambda question: None):
    """The first question that goes badly decides. Each is announced, for a caller that may have to stop it."""
    question = "solve"
    worst = 0.0
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", eh.EigenheatWarning)
        try:
            announce(question)
            solution = trial.body(**trial.keys).solve()
            for check in trial.checks:
                question = f"{type(check).__name__} {check.quantity}"
                announce(question)
                share = float(check.share(solution, trial))
                told = {str(each.message) for each in issued if issubclass(each.category, eh.EigenheatWarning)}
                said = [text for text in sorted(told) if not (trial.notice and trial.notice in text)]
                if said:
                    return Outcome("warned", share, question, " ".join(said))
                if not share <= 1:
                    return Outcome("wrong", share, question)
                worst = max(worst, share)
        except eh.EigenheatError as error:
            return Outcome("refused", worst, question, str(error))
        except Exception:
            return Outcome("crashed", worst, question, traceback.format_exc(limit=-3))
    return Outcome("kept", worst)
