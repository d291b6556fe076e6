"""The table of what a release can and cannot be used for."""

from eeganon.plugin.check import CheckResult, Use
from eeganon.report.wording import change, number
from eeganon.utility.result import Utility

_ORDER = ("yes", "with care", "no", "unknown")
_MOST_OF_THE_LEAD, _HALF_OF_THE_LEAD = 0.75, 0.5


def table_of_uses(utility: Utility, budget: float) -> list[Use]:
    results = [measured.result for measured in utility.measured]
    rows = [_scored(result, budget) for result in results if result.original is not None]
    rows += [use for result in results for use in result.uses]
    return sorted(rows, key=lambda use: _ORDER.index(use.answer))


def _scored(result: CheckResult, budget: float) -> Use:
    loss, before, chance = result.loss_percent, result.original, result.chance or 0.0
    if loss is None or before is None:
        return Use(result.question, "unknown", "The original is too near chance to show a loss.")
    scores = [score for score in (result.transferred, result.retrained) if score is not None]
    worst, best = min(scores), max(scores)
    evidence = f"The score went from {number(before)} to {number(worst)}, and so {change(loss)}."
    # A weak original can lose most of its lead over chance and yet stay within the budget.
    lead = (worst - chance) / (before - chance)
    if loss <= budget and lead >= _MOST_OF_THE_LEAD:
        if 100 * (best - before) / before <= max(budget, 1):
            return Use(result.question, "yes", evidence)
        easier = (
            f"The score rose from {number(before)} to {number(best)}, so effects look larger than they were."
        )
        return Use(result.question, "with care", easier)
    if result.retrained is not None and 100 * (before - result.retrained) / before <= budget < loss:
        retrain = f"{evidence} Train on the release itself, which gives {number(result.retrained)}."
        return Use(result.question, "with care", retrain)
    evidence += f" Chance is {number(chance)}."
    return Use(result.question, "with care" if lead >= _HALF_OF_THE_LEAD else "no", evidence)
