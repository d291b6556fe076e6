"""What the verdict, which is about linking other EEG of a person, does not cover."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from eeganon.audit.evidence import waveforms_of
from eeganon.audit.peers import FEW_PEERS
from eeganon.report.about import About
from eeganon.report.wording import listed, number, people, percent

if TYPE_CHECKING:
    from eeganon.audit.result import Fingerprint, Privacy


def caveats(about: About, privacy: "Privacy | None") -> Iterator[str]:
    if about.fictional:
        yield "The signals are those of fictional people. Each has a real person's row, events and lengths."
    if waveforms_of(about.methods) == "borrowed":
        yield (
            "The release holds real EEG: short runs from the whole cohort, with changed spectra. "
            "Whoever holds the same recordings can find these runs. "
            "The audit expects them, and counts only longer stretches of an original as copies."
        )
    if privacy is None:
        return
    yield from _table(about, privacy)
    for found in (found for found in privacy.fingerprints if found.links):
        yield f"People can be linked by their {found.kind}: {link_figures(found)}. {found.remedy}"
    if traits := [trait for trait in privacy.headline.traits if trait.accuracy > trait.luck]:
        told = [f"{t.trait} ({percent(t.accuracy)} right; luck {percent(t.luck)})" for t in traits]
        yield f"The signals give away {listed(told)}."
    if privacy.released is not None:
        yield "Assume that whoever holds the very same recordings can match them to this release."
    if privacy.membership and privacy.membership.same_recording is not None:
        auc = number(privacy.membership.same_recording)
        yield f"Whoever holds a person's very recordings tells that they took part with an AUC of {auc}."


def link_figures(found: "Fingerprint") -> str:
    """The figure that is beyond luck."""
    if found.identified > found.luck:
        return f"{percent(found.identified)} were named, where luck reaches {percent(found.luck)}"
    return f"the equal error rate is {percent(found.eer)}, where luck reaches {percent(found.eer_luck)}"


def _table(about: About, privacy: "Privacy") -> Iterator[str]:
    tables = privacy.tables
    if tables is None or tables.k >= min(FEW_PEERS, tables.people):
        return
    found = (
        f"The participants table singles out {tables.unique:,} of {people(tables.people)}: "
        "nobody else has their row."
        if tables.unique
        else f"Only {people(tables.k)} share the rarest row of the participants table."
    )
    command = f"{'eeganon release ' * (about.kind != 'release')}--min-peers {FEW_PEERS}"
    yield f"{found} `{command}` coarsens the table until {FEW_PEERS} people share every row."
