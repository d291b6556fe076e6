"""The verdict in words that an ethics board understands, with the next step."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from eeganon.audit.verdict import Cause
from eeganon.plugin.policy import Policy
from eeganon.report.about import About
from eeganon.report.gates import Gate
from eeganon.report.wording import listed, people

if TYPE_CHECKING:
    from eeganon.audit.result import Privacy

_AGREEMENT = "under an agreement that forbids re-identification"
_WITH_ORIGINAL = "`eeganon audit OUT --original IN --private DIR`"
_NEXT_STEPS = {
    Cause.ORIGINAL_EEG: "Next: see the private report for the recordings, and make the release again.",
    Cause.FICTIONAL: f"Next: run {_WITH_ORIGINAL}, or `eeganon verify OUT` if you lack the original.",
    Cause.STRAY_FILES: "Next: take out the files that the private report lists, and audit again.",
    Cause.MANY_UNATTACKED: "Next: see the private report for who could not be attacked, and why.",
    Cause.SOME_UNATTACKED: "Next: leave out those who could not be attacked; the private report lists them.",
}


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
            f"Next: run {_WITH_ORIGINAL} before you share it.",
        )
    step = _NEXT_STEPS.get(privacy.cause)
    if privacy.verdict == "inconclusive":
        return Headline(
            "Inconclusive",
            "The audit could not decide how large the risk is.",
            "This is no sign of safety: assume that people can be re-identified.",
            step or f"Next: audit more people or longer recordings, or share only {_AGREEMENT}.",
        )
    label, finding = f"{privacy.verdict.capitalize()} risk", _finding(privacy)
    if privacy.verdict == "low":
        by_events = any(found.links for found in privacy.fingerprints)
        return Headline(label + " from the signals alone" * by_events, finding, *_despite_low(privacy))
    if privacy.released is None:
        step = "Try: `eeganon release IN OUT`, which writes a changed copy and attacks it."
        return Headline(label, finding, "Do not share this dataset openly as it is.", step)
    advice = "Do not rely on this release." if privacy.verdict == "high" else "Some risk remains."
    step = step or f"Try: {_remedy(about, privacy)}; or share only {_AGREEMENT}."
    return Headline(label, finding, advice, step)


def _despite_low(privacy: "Privacy") -> tuple[str, str]:
    """The advice and the next step. A low verdict must not drown a leak that it does not cover."""
    no_link = "The attacks found no link from signals to people"
    leaks, step = [], "Next: read what was not tested, and check people's consent."
    if privacy.membership and privacy.membership.beyond_luck:
        leaks.append("they did find traces of who took part")
        step = f"Next: if taking part is a secret, as it is for patients, share only {_AGREEMENT}."
    if links := [found for found in privacy.fingerprints if found.links]:
        leaks.append(f"people can be linked by their {listed([found.kind for found in links])}")
        step = f"Next: {links[0].remedy[0].lower()}{links[0].remedy[1:]}"
    return f"{no_link}, but {', and '.join(leaks) or 'a better attack may'}.", step


def _finding(privacy: "Privacy") -> str:
    if privacy.copies:
        return f"The release holds the original EEG of {people(privacy.copied)}."
    found, exposure = _hits(privacy), privacy.headline
    if privacy.unattacked:
        found += f"; {people(privacy.unattacked)} could not be attacked"
    if privacy.cause is Cause.PAIRS:
        return f"{found}, but a person's EEG still resembles their own more than other people's."
    if privacy.cause is Cause.SMALL_GROUP:
        return f"{found}, but nearly all of a small group were named."
    if privacy.verdict == "high" and not exposure.leaks:
        return f"{found}, since the signals give away groups that are very small."
    return f"{found}."


def _hits(privacy: "Privacy") -> str:
    exposure = privacy.headline
    rates = exposure.identified, exposure.among_peers.luck if exposure.among_peers else exposure.luck
    decimals = 1 if exposure.repeats else 0
    hits, lucky = (f"{(rate or 0) * exposure.people:,.{decimals}f}".removesuffix(".0") for rate in rates)
    found = f"{hits} of {people(exposure.people)} {'was' if hits == '1' else 'were'} re-identified"
    if exposure.repeats:
        found += f" on average over {exposure.repeats.keys} keys"
    if privacy.verdict == "high":
        return found
    if exposure.names_peers:
        return f"{found}, where luck explains up to {lucky}"
    by = "luck and the table's groups" if exposure.beats_luck else "luck"
    return f"{found}, which {by} can explain (up to {lucky})"


def _remedy(about: About, privacy: "Privacy") -> str:
    tune = "`eeganon tune IN`, which searches for safer settings"
    best = max(privacy.attacks, key=lambda attack: attack.identified, default=None)
    if best and best.target == "unprotected":
        return "a release without the channels that `--keep` passed on unchanged"
    if privacy.headline.beats_luck and not privacy.headline.leaks:
        return "larger groups, with `--min-peers 10`"
    default = Policy().methods
    if tuple(method.name for method in about.methods) == default:
        return tune
    return f"the default method, `--method {default[0]}`; {tune}"


def gate_sentence(gate: Gate) -> str:
    limit = f"--{gate.name} {gate.limit:g}"
    if gate.name == "max-risk" and gate.passed is False and (gate.measured or 0) <= gate.limit:
        return f"The gate `{limit}` failed: the release holds original EEG."
    if gate.passed is None or gate.measured is None:
        return f"The gate `{limit}` could not be decided, and so did not pass."
    in_percent = gate.name in ("max-risk", "max-utility-loss")
    measured = f"{gate.measured:.1f}%" if in_percent else f"{gate.measured:.2f}"
    if gate.name == "max-utility-loss" and not gate.passed and gate.measured <= gate.limit:
        return f"The gate `{limit}` failed: only {measured} was lost, but an analysis fell to chance."
    return f"The gate `{limit}` {'passed' if gate.passed else 'failed'}: {measured} was measured."
