"""Run every check that applies, in one pass over the people."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from eeganon.data.recording import Person, Recording
from eeganon.engine.workers import Workers, one_thread
from eeganon.errors import EeganonError, InputError
from eeganon.plugin import registry
from eeganon.plugin.anonymiser import Disclosure
from eeganon.plugin.check import Check, CheckResult
from eeganon.plugin.policy import Policy, configure
from eeganon.utility.result import Measured, NotRun, Utility


@dataclass(frozen=True)
class _Planned:
    check: Check
    plan: Any


def assess_utility(
    original: Sequence[Person],
    released: Sequence[Person],
    *,
    policy: Policy,
    workers: Workers,
    disclosures: Sequence[Disclosure] = (),
    slow: bool = True,
) -> Utility:
    """Compare the same people before and after. Without `slow`, the slow checks are left out."""
    pairs = [_paired(before, after) for before, after in zip(original, released, strict=True)]
    steps = plan_checks([before for before, _ in pairs], policy, slow=slow)
    planned = [step for step in steps if isinstance(step, _Planned)]
    rows = list(workers.map(partial(_measure, planned), pairs, "Checking utility")) if planned else []
    with one_thread():
        outcomes = [_conclude(step, [row[index] for row in rows]) for index, step in enumerate(planned)]
    return Utility(
        tuple(outcome for outcome in outcomes if isinstance(outcome, Measured)),
        tuple(outcome for outcome in (*outcomes, *steps) if isinstance(outcome, NotRun)),
        tuple(text for disclosure in disclosures for text in disclosure.by_construction),
    )


def plan_checks(people: Sequence[Person], policy: Policy, *, slow: bool = True) -> list[_Planned | NotRun]:
    """Reads no samples, so call it before a long run: it refuses options that do not suit these people."""
    checks = [configure(plugin, policy) for plugin in registry.installed("checks").values()]
    return [_plan(check, people, slow) for check in sorted(checks, key=lambda check: not check.labelled)]


def _plan(check: Check, people: Sequence[Person], slow: bool) -> _Planned | NotRun:
    plan = _attempt(check, lambda: check.plan(people))
    if isinstance(plan, NotRun) and (plan.status != "failed" or not check.requires):
        return plan
    try:
        check.check_installed()
    except InputError as error:
        return NotRun(check.name, check.labelled, "not installed", str(error))
    if check.slow and not slow:
        return NotRun(check.name, check.labelled, "left out", "It is slow, and this was a quick run.")
    return plan if isinstance(plan, NotRun) else _Planned(check, plan)


def _measure(planned: Sequence[_Planned], pair: tuple[Person, Person]) -> list[Any]:
    return [_attempt(step.check, partial(step.check.measure, *pair, step.plan)) for step in planned]


def _conclude(step: _Planned, summaries: list[Any]) -> Measured | NotRun:
    check = step.check
    stops = [summary for summary in summaries if isinstance(summary, NotRun)]
    if crashes := [stop for stop in stops if stop.status == "failed"]:
        return crashes[0]
    summaries = [s for s in summaries if s is not None and not isinstance(s, NotRun)]
    if not summaries:
        return NotRun(check.name, check.labelled, "not applicable", "No recording has usable data for it.")
    result = _attempt(check, lambda: check.conclude(summaries, step.plan))
    if isinstance(result, CheckResult):
        return Measured(check.name, check.labelled, result)
    return result if isinstance(result, NotRun) else _failed(check, "conclude returned no CheckResult")


def _attempt(check: Check, step: Callable[[], Any]) -> Any:
    """A check's own fault must not end a long run, and is reported. Refused input does."""
    try:
        return step()
    except Check.NotApplicable as reason:
        return NotRun(check.name, check.labelled, "not applicable", str(reason))
    except EeganonError:
        raise
    except Exception as error:
        return _failed(check, f"{type(error).__name__}: {error}")


def _failed(check: Check, error: str) -> NotRun:
    reason = "It stopped with an error, so this loss is unknown. The private report has the error."
    return NotRun(check.name, check.labelled, "failed", reason, error)


def _paired(original: Person, released: Person) -> tuple[Person, Person]:
    lengths = [[(r.samples, round(r.rate, 3)) for r in person.recordings] for person in (original, released)]
    if lengths[0] != lengths[1]:
        raise EeganonError("The release's recordings differ from the original's in number, length or rate.")
    pairs = [_same_channels(*pair) for pair in zip(original.recordings, released.recordings, strict=True)]
    return (
        replace(original, recordings=tuple(before for before, _ in pairs)),
        replace(released, recordings=tuple(after for _, after in pairs)),
    )


def _same_channels(original: Recording, released: Recording) -> tuple[Recording, Recording]:
    """A release may leave channels out, such as the ECG."""
    if len(original.channels) == len(released.channels):
        return original, released
    rows = {channel.name: row for row, channel in enumerate(released.channels)}
    kept = [row for row, channel in enumerate(original.channels) if channel.name in rows]
    return original.pick(kept), released.pick([rows[original.channels[row].name] for row in kept])
