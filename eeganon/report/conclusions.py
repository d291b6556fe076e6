"""Would a study reach the same conclusions? The answer in words."""

from collections.abc import Iterator

from eeganon.report.wording import change, counted, listed, number, percent
from eeganon.utility.findings import NEW_SAMPLE_OVERLAP, Findings
from eeganon.utility.result import Utility, outcome_of

_ANSWERS = {
    "yes": "A study would reach the same conclusions from this release, as far as was tested",
    "with care": "A study would reach some of the same conclusions from this release, but not all",
    "no": "A study of this release would be misled",
}


def overall_answer(utility: Utility | None, budget: float) -> str:
    """`yes`, `with care`, `no` or `unknown`. Sound findings do not excuse a decoder that misleads."""
    if utility is None or utility.findings is None:
        return "unknown"
    answer = utility.findings.answer
    return "with care" if answer == "yes" and _decoding_fault(utility, budget) else answer


def findings_sentence(utility: Utility | None, budget: float) -> str:
    if utility is None or utility.findings is None:
        return "Whether a study would reach the same conclusions was not measured."
    findings = utility.findings
    overlap = f"its findings overlap the original's by {number(findings.overlap)}"
    overlap += f" (a new sample of people would reach about {NEW_SAMPLE_OVERLAP})"
    faults = [*distortions(findings), *filter(None, [_decoding_fault(utility, budget)])]
    if not faults and findings.answer != "yes":
        faults = [weakest_study(findings)]
    if overall_answer(utility, budget) == "yes":
        faults += _reservations(utility, findings)
    return f"{_ANSWERS[overall_answer(utility, budget)]}: {'; '.join([overlap, *faults])}."


def _reservations(utility: Utility, findings: Findings) -> Iterator[str]:
    """What keeps a good answer from being read as more than it is."""
    if not findings.found:
        yield "the original has no clear effect to keep"
    if lost := [in_sentence(use.analysis) for use in utility.uses if use.answer == "no" and not use.personal]:
        yield f"it does not keep {listed(lost)}"


def distortions(findings: Findings) -> list[str]:
    """A clause for each figure, other than the overlap, that stands in the way of a "yes"."""
    ratio = findings.effect_ratio
    changed = "inflated" if ratio > 1 else "shrunk"
    clauses = {
        "invented": f"{percent(findings.invented)} of tests give an invented effect",
        "lost": f"it loses {findings.lost_count} of {counted(findings.found, 'clear effect')}",
        "effect_ratio": f"effects are {changed} to {number(ratio)} times their size",
        "spread": f"people differ {number(findings.spread)} times as much as they did",
    }
    return [clauses[fault] for fault in findings.faults if fault in clauses]


def weakest_study(findings: Findings) -> str:
    study = findings.weakest
    return (
        f"the weakest study is {in_sentence(study.measure)}, {study.comparison}, at {number(study.overlap)}"
    )


def _decoding_fault(utility: Utility, budget: float) -> str:
    if utility.inflated(budget):
        return "decoding is inflated"
    outcomes = {outcome_of(result, budget) for measured in utility.measured for result in measured.scores}
    if outcomes & {"over budget", "fell to chance"}:
        return "decoding loses more than the budget"
    return "a check could not run" if any(c.labelled and c.leaves_doubt for c in utility.not_run) else ""


def utility_sentence(utility: Utility | None, budget: float) -> str:
    if utility is None:
        return "What the release is still good for was not measured."
    loss, limit, inflated = utility.worst_loss, f"the budget of {budget:g}%", utility.inflated(budget)
    sentences = []
    if loss is None:
        sentences.append(
            "No loss of utility could be established, which does not mean that nothing was lost."
        )
    elif loss > budget:
        sentences.append(f"The labelled analysis that fared worst {change(loss)}, over {limit}.")
    elif not (inflated or utility.fell_to_chance):
        sentences.append(f"The labelled analysis that fared worst {change(loss)}, within {limit}.")
    sentences += [
        f"{result.question} fell to chance." for result in utility.gated_scores if result.fell_to_chance
    ]
    sentences += [
        f"{result.question} is inflated: it {change(-(result.gain_percent or 0))}, beyond {limit}."
        for result in inflated
    ]
    return " ".join(sentences)


def methods_sentences(utility: Utility | None, budget: float) -> Iterator[str]:
    """For the methods paragraph of a paper."""
    if utility is None:
        return
    if findings := utility.findings:
        yield (
            f"In {len(findings.studies)} analyses run on both the original and the release, "
            f"the 95% intervals overlapped by {number(findings.overlap)} on average; "
            f"{percent(findings.invented)} of tests gave an effect that the original does not support, "
            f"{percent(findings.lost)} of the original's effects at p < 0.001 were lost, "
            f"and the standard deviation between people was {number(findings.spread)} times the original's."
        )
    for result in (result for measured in utility.measured for result in measured.scores):
        question, outcome = in_sentence(result.question), outcome_of(result, budget)
        if outcome == "inconclusive":
            yield f"For {question}, the original was too near chance to measure a loss."
            continue
        sides = {"transferred": result.transferred, "retrained": result.retrained}
        after = listed([f"{number(score)} ({side})" for side, score in sides.items() if score is not None])
        yield (
            f"For {question}, {result.metric or 'the score'} was {number(result.original)} in the original, "
            f"and {after} in the release{', which is inflated' if outcome == 'inflated' else ''}."
        )


def in_sentence(title: str) -> str:
    """Lower the first letter, unless it begins an abbreviation."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]
