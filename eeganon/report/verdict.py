"""The verdict in words that an ethics board understands, with the next step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from eeganon.plugin.policy import Policy
from eeganon.report.about import About
from eeganon.report.gates import Gate
from eeganon.report.wording import people, percent

if TYPE_CHECKING:
    from eeganon.audit.result import Privacy

_AGREEMENT = "under an agreement that forbids re-identification"


@dataclass(frozen=True)
class Headline:
    """`finding`, `advice` and `next_step` read as one paragraph. Commands stand between backticks."""

    label: str
    finding: str
    advice: str
    next_step: str


def headline(about: About, privacy: "Privacy | None") -> Headline:
    if privacy is None:
        return Headline(
            "Risk not measured",
            "The risk was not measured: the audit was switched off.",
            "Assume that everyone in this release can be re-identified.",
            "Next: run `eeganon audit OUT --original IN --private DIR` before you share it.",
        )
    if privacy.verdict == "inconclusive":
        return Headline(
            "Inconclusive",
            "The audit could not decide how large the risk is.",
            "This is no sign of safety: assume that people can be re-identified.",
            f"Next: audit more people or longer recordings, or share only {_AGREEMENT}.",
        )
    label, finding = f"{privacy.verdict.capitalize()} risk", _finding(privacy)
    if privacy.verdict == "low":
        advice = "The attacks found no link to people, but a better attack may."
        return Headline(label, finding, advice, "Next: read what was not tested, and check people's consent.")
    if privacy.released is None:
        step = "Try: `eeganon release IN OUT`, which writes a changed copy and attacks it."
        return Headline(label, finding, "Do not share this dataset openly as it is.", step)
    advice = "Do not rely on this release." if privacy.verdict == "high" else "Some identity remains."
    return Headline(label, finding, advice, f"Try: {_remedy(about, privacy)}; or share only {_AGREEMENT}.")


def _finding(privacy: "Privacy") -> str:
    exposure = privacy.headline
    hits, lucky = (round((rate or 0) * exposure.people) for rate in (exposure.identified, exposure.luck))
    found = f"{hits:,} of {people(exposure.people)} {'was' if hits == 1 else 'were'} re-identified"
    if privacy.verdict == "high":
        return f"{found}."
    if (exposure.identified or 0) > (exposure.luck or 0):
        return f"{found}, where luck explains up to {lucky}."
    found += f", which luck can explain (up to {lucky})"
    if privacy.verdict == "low":
        return f"{found}."
    return f"{found}, but a person's EEG still resembles their own more than other people's."


def _remedy(about: About, privacy: "Privacy") -> str:
    tune = "`eeganon tune IN`, which searches for safer settings"
    best = max(privacy.attacks, key=lambda attack: attack.identified, default=None)
    if best and best.target == "unprotected":
        return "a release without the channels that `--keep` passed on unchanged"
    default = Policy().methods
    if tuple(method.name for method in about.methods) == default:
        return tune
    return f"the default method, `--method {default[0]}`; {tune}"


def gate_sentence(gate: Gate) -> str:
    limit = f"--{gate.name} {gate.limit:g}"
    if gate.passed is None or gate.measured is None:
        return f"The gate `{limit}` could not be decided, and so did not pass."
    in_percent = gate.name in ("max-risk", "max-utility-loss")
    measured = f"{gate.measured:.1f}%" if in_percent else f"{gate.measured:.2f}"
    if gate.name == "max-utility-loss" and not gate.passed and gate.measured <= gate.limit:
        return f"The gate `{limit}` failed: only {measured} was lost, but an analysis fell to chance."
    return f"The gate `{limit}` {'passed' if gate.passed else 'failed'}: {measured} was measured."


def caveats(privacy: "Privacy | None") -> Iterator[str]:
    """What the verdict, which is about linking other EEG of a person, does not cover."""
    if privacy is None:
        return
    if privacy.tables and privacy.tables.unique:
        yield (
            f"The participants table singles out {privacy.tables.unique:,} of "
            f"{people(privacy.tables.people)}: "
            "nobody else has their row."
        )
    inferred = [t for t in privacy.headline.traits if t.accuracy > t.luck]
    for trait in inferred:
        yield (
            f"The signals give away {trait.trait}: it was guessed right for {percent(trait.accuracy)}, "
            f"where luck reaches {percent(trait.luck)}."
        )
    if privacy.released is not None:
        yield "Whoever holds the very same recordings can match them to this release."
