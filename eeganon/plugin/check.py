"""The plugin that measures what a release is still good for."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from eeganon.data.recording import Person
from eeganon.plugin.base import Plugin

_LEAST_HEADROOM = 0.06  # a score this near chance could fall to chance and stay within the default budget


@dataclass(frozen=True)
class Use:
    """A row of the table of what a release can be used for. `evidence` is a sentence with the figure."""

    analysis: str
    answer: Literal["yes", "with care", "no", "unknown"]
    evidence: str


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """What a check found. All but `private` is published, so it quotes no label and describes no person.

    `question` names the analysis, such as "Telling eyes open from eyes closed". Scores are positive, and
    higher is better: `original` on the original, `transferred` on the release with what was learnt from
    originals, and `retrained` with what was learnt from the release. `intervals` may give a 95% interval
    for each of them and for `loss_percent`.

    `details` and `private` hold JSON values or arrays. In `details`, a bare number says how well the two
    sides agree. Anything else, such as `{"original": 9.5, "released": 9.7}`, describes the cohort, and is
    published only if `people` is five or more. `titles` says what the page calls each of the details.

    The report adds a row to its table of uses for the scores. `uses` gives further rows.
    """

    question: str
    people: int
    metric: str = ""
    chance: float | None = None
    original: float | None = None
    transferred: float | None = None
    retrained: float | None = None
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    uses: tuple[Use, ...] = ()
    private: Mapping[str, Any] = field(default_factory=dict)

    @property
    def loss_percent(self) -> float | None:
        """The worse of the two losses; None unless the original clearly beats chance."""
        released = [score for score in (self.transferred, self.retrained) if score is not None]
        if self.original is None or not released:
            return None
        chance = self.chance or 0.0
        lowest = self.intervals.get("original", (self.original,))[0]
        decided = lowest > chance and self.original * (1 - _LEAST_HEADROOM) > chance
        if not decided or not all(abs(score) < float("inf") for score in (self.original, *released)):
            return None
        return float(100 * (self.original - min(released)) / self.original)


class Check(Plugin):
    """Runs `plan` once, `measure` for each person, then `conclude`.

    The loss of a `labelled` check counts against the utility budget. `tune` leaves `slow` checks out.
    """

    labelled: ClassVar[bool] = True
    slow: ClassVar[bool] = False

    class NotApplicable(Exception):
        """The check has nothing to work on. The message, which is published, says why in a sentence."""

    def plan(self, people: Sequence[Person]) -> Any:
        """Find labels and channels in the original, or raise `NotApplicable`. Read no samples."""
        return None

    @abstractmethod
    def measure(self, original: Person, released: Person, plan: Any) -> Any:
        """Return a small summary of one person, or None to leave them out. May run in another process.

        The two have the same recordings and channels, in the same order.
        """

    @abstractmethod
    def conclude(self, measured: Sequence[Any], plan: Any) -> CheckResult:
        """Reduce the summaries, of which there is at least one."""
