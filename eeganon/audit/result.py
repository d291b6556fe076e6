"""What an audit found. Rates are fractions, and `None` stands for a figure that could not be measured."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Verdict = Literal["low", "moderate", "high", "inconclusive"]
Strength = Literal["naive", "retrained", "informed"]


@dataclass(frozen=True)
class AttackFigures:
    """One attack on one split.

    `target` is `original`, `simulated` (the method, run on each side under its own key), `files` (the
    release as written) or `unprotected` (channels released unchanged). `enrolment` is `clean` or
    `anonymised`. `inverted` says that the least alike person was the better guess.
    """

    attack: str
    split: str
    strength: Strength
    target: str
    enrolment: str
    people: int
    channels: int
    identified: float
    top5: float
    eer: float
    auc: float
    inverted: bool


@dataclass(frozen=True)
class SplitFigures:
    """The worst case on one split and set of channels, with the luck of that split alone."""

    split: str
    people: int
    channels: int
    identified: float
    luck: float
    eer: float


@dataclass(frozen=True)
class Curves:
    """The scores of the attack with the lowest equal error rate, in bins.

    The ROC is `true_match` against `false_match`. `genuine` and `impostor` are the shares of same-person
    and different-person scores between successive `edges`, in standard deviations.
    """

    false_match: tuple[float, ...]
    true_match: tuple[float, ...]
    edges: tuple[float, ...]
    genuine: tuple[float, ...]
    impostor: tuple[float, ...]


@dataclass(frozen=True)
class OperatingPoint:
    """A threshold set on validation people for the false-match rate `aim`, then tried on other people."""

    aim: float
    false_match: float
    hit_rate: float


@dataclass(frozen=True)
class Verification:
    """Accepting or refusing a claimed name, where no impostor was seen in training."""

    eer: float
    auc: float
    points: tuple[OperatingPoint, ...]


@dataclass(frozen=True)
class TraitFigures:
    """Balanced accuracy on unseen people for `sex`, `age band` or `group`."""

    trait: str
    people: int
    classes: int
    accuracy: float
    chance: float
    luck: float


@dataclass(frozen=True)
class Exposure:
    """The worst case over attacks and splits, for the original or for the release.

    `identified` (top-1, by person), `interval` (95%, over people), `attack`, `split` and `strength` belong
    to the attack that identified most people. `eer` is the lowest of any attack. The best attack stays at or
    below `luck`, and at or above `eer_luck`, in 95% of shuffles of the identities.

    `recordings` and `segments` are hit rates on single recordings and segments, and `channels` maps an
    electrode's site to the share of people whom it identifies alone; all three come from one spectral attack.
    `same_recording` is the share matched by someone who holds the very recordings, and is no part of the
    headline.
    """

    identified: float | None = None
    interval: tuple[float, float] | None = None
    top5: float | None = None
    attack: str | None = None
    split: str | None = None
    strength: Strength | None = None
    people: int = 0
    chance: float | None = None
    luck: float | None = None
    eer: float | None = None
    eer_interval: tuple[float, float] | None = None
    eer_luck: float | None = None
    eer_attack: str | None = None
    auc: float | None = None
    splits: tuple[SplitFigures, ...] = ()
    curves: Curves | None = None
    recordings: float | None = None
    segments: float | None = None
    channels: dict[str, float] = field(default_factory=dict)
    verification: Verification | None = None
    traits: tuple[TraitFigures, ...] = ()
    same_recording: float | None = None


@dataclass(frozen=True)
class Uniqueness:
    """k-anonymity of the participants table: `k` people share the rarest row, and `unique` share none."""

    columns: int
    people: int
    k: int
    unique: int


@dataclass(frozen=True)
class Threat:
    """`key` is `identification`, `verification`, `traits`, `same_recording` or `tables`.

    `story` says in a sentence who the attacker is, and `finding` what they achieved or why they were not run.
    """

    key: str
    title: str
    story: str
    finding: str
    tested: bool


@dataclass(frozen=True)
class PersonRisk:
    """`rank` is the person's place among the headline attack's guesses for their own EEG; 1 is identified.

    `share` is the share of attacks that identified them. `margin` is their own score less the best other
    person's, in standard deviations.
    """

    person: str
    rank: int
    share: float
    margin: float


@dataclass(frozen=True)
class Confusion:
    """The headline attack's confusion matrix: it took `people[i]` for `people[guesses[i]]`."""

    people: tuple[str, ...] = ()
    guesses: tuple[int, ...] = ()


@dataclass(frozen=True)
class Duplicate:
    """Recordings of different people that hold the same signal."""

    people: tuple[str, ...]
    recordings: tuple[str, ...]


@dataclass(frozen=True)
class Omission:
    """What the audit left out of one person's data."""

    person: str
    reason: str


@dataclass(frozen=True)
class Privacy:
    """`released` is `None` in a pre-sharing audit. `reason` explains the verdict in a sentence or two.

    `attacks` are those on the release, or else on the original, the most successful first. `not_tested` and
    `warnings` are sentences that name no person. `at_risk` lists everyone attacked, the most exposed first.
    """

    verdict: Verdict
    reason: str
    original: Exposure
    released: Exposure | None = None
    attacks: tuple[AttackFigures, ...] = ()
    tables: Uniqueness | None = None
    threats: tuple[Threat, ...] = ()
    not_tested: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    people: int = 0
    at_risk: tuple[PersonRisk, ...] = ()
    confusion: Confusion = Confusion()
    duplicates: tuple[Duplicate, ...] = ()
    left_out: tuple[Omission, ...] = ()

    @property
    def headline(self) -> Exposure:
        """The exposure that the verdict is about."""
        return self.released or self.original

    @property
    def performance_loss(self) -> float | None:
        """The attacker's relative loss: (original - released) / original, of the people identified."""
        if self.released is None or self.released.identified is None or not self.original.identified:
            return None
        return (self.original.identified - self.released.identified) / self.original.identified

    def shared(self) -> dict[str, Any]:
        """The `privacy` of report.json: cohort figures only. It has `released` only if there is a release."""
        figures = _plain(self, "reason", "original", "released", "attacks", "tables", "threats")
        if self.released is None:
            del figures["released"]
        return {
            "people": self.people,
            "chance": self.headline.chance,
            "luck": self.headline.luck,
            "eer_luck": self.headline.eer_luck,
            "performance_loss": self.performance_loss,
            **figures,
            **_plain(self, "not_tested", "warnings"),
        }

    def private(self) -> dict[str, Any]:
        """What names people, by their original labels. It belongs in the private report only."""
        return _plain(self, "at_risk", "confusion", "duplicates", "left_out")


def _plain(privacy: Privacy, *names: str) -> dict[str, Any]:
    whole = asdict(privacy)
    return {name: _as_json(whole[name]) for name in names}


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value] if isinstance(value, tuple) else value
