"""Measure each person in each condition on both sides, and arrange the values as studies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eeganon import Check, CheckResult, Measure, Person, Study, Use
from eeganon_plugins.checks.findings.factors import find_factors
from eeganon_plugins.checks.findings.measuring import Measured, measure_person
from eeganon_plugins.checks.findings.plan import Plan, choose_sites
from eeganon_plugins.checks.findings.predictors import Row, predictors, released_columns
from eeganon_plugins.checks.findings.studies import studies_of
from eeganon_plugins.checks.windows import SMALLEST_COHORT
from eeganon_plugins.signal.montages import TOP_HERTZ

_NOTHING_TO_COMPARE = "There are no two conditions, tasks, sessions or released groups of five people each."
_SOURCES = {  # what the measures of each are used for, and why there may be none
    "windows": ("Effects on spectra and connectivity", "the recordings are too short"),
    "trials": ("Effects on evoked responses", "no brief event recurs in five people"),
}


@dataclass(frozen=True, eq=False)
class _Summary:
    values: Measured
    original_row: Row
    released_row: Row


class Findings(Check):
    """Run the analyses that papers report, on the original and on the release, and compare the results."""

    name = "findings"
    labelled = False
    gives_studies = True

    def plan_with(self, people: Sequence[Person], measures: Sequence[Measure]) -> Plan:
        if len(people) < SMALLEST_COHORT:
            raise Check.NotApplicable("A test across people needs five of them or more.")
        factors = find_factors(people)
        if not factors:
            raise Check.NotApplicable("Fewer than five people have enough EEG to measure.")
        if not any(factor.pairs for factor in factors) and not any(p.traits for p in people):
            raise Check.NotApplicable(_NOTHING_TO_COMPARE)
        return Plan(tuple(factors), tuple(measures), *choose_sites(people))

    def measure(self, original: Person, released: Person, plan: Plan) -> _Summary | None:
        values = measure_person(original, released, plan)
        return _Summary(values, original.traits, released.traits) if values else None

    def conclude(self, measured: Sequence[_Summary], plan: Plan) -> CheckResult:
        before, after = [person.original_row for person in measured], [p.released_row for p in measured]
        columns = {column: predictors(column, before, after) for column in released_columns(after)}
        comparisons = {name: values for found in columns.values() for name, values in found.items()}
        people = [person.values for person in measured]
        studies = [
            study
            for position, factor in enumerate(plan.factors)
            for measure in plan.measures_of(factor)
            for study in studies_of(people, position, measure, comparisons, plan)
        ]
        if not studies:
            raise Check.NotApplicable(_NOTHING_TO_COMPARE)
        return CheckResult(
            question="Testing effects across people",
            people=len(measured),
            studies=tuple(studies),
            uses=tuple(_unmeasured(studies, plan)),
            notes=tuple(_limits(plan, [column for column, found in columns.items() if not found])),
        )


def _unmeasured(studies: Sequence[Study], plan: Plan) -> Iterator[Use]:
    done = {study.measure for study in studies}
    for source, (analysis, absent) in _SOURCES.items():
        titles = [measure.title for measure in plan.measures if measure.taken_from == source]
        if done.isdisjoint(titles):
            has_source = any(factor.source == source for factor in plan.factors)
            reason = "there are no two conditions or groups of five people each" if has_source else absent
            yield Use(analysis, "unknown", f"Not measured: {reason}.")
        else:
            evidence = "Not measured: the channels or the rate do not allow it."
            yield from (Use(title, "unknown", evidence) for title in titles if title not in done)


def _limits(plan: Plan, untested_columns: Sequence[str]) -> Iterator[str]:
    if plan.untested_sites:
        tested = len(plan.sites) - 1
        yield f"Of {tested + plan.untested_sites} channels, {tested} were tested."
    if rarer := sum(factor.rarer for factor in plan.factors):
        yield f"Rarer labels were not compared: {rarer}."
    if untested_columns:
        yield f"These columns give no two groups of five people: {', '.join(untested_columns)}."
    yield f"Only channels of EEG were tested, up to {TOP_HERTZ} Hz."
    yield "Models with several columns, the course of an effect in time, and source analysis were not tested."
