"""What a release's metadata holds, and what was left out of it, as it is being decided."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from eeganon.bids.kinds import is_scalp_site
from eeganon.metadata.switches import Keep
from eeganon.scan.detect import judge
from eeganon.scan.field import TEXT
from eeganon.scan.guard import Secrets
from eeganon.scan.vocabulary import is_ordinary, is_plain_name, words

_QUOTED_LABEL = re.compile(r"sub-[^\W_]+")
_TIME_OF_DAY = re.compile(r"\b[0-2]?\d:[0-5]\d\b")


@dataclass
class Ledger:
    """`labels` maps each released person's original label to the new one.

    `exempt` holds the texts that pass although the guard might refuse them. `changes` are
    published, so they quote nothing of the input. `warnings` are for the steward alone.
    """

    keep: Keep
    secrets: Secrets
    labels: dict[str, str]
    files: dict[str, bytes] = field(default_factory=dict)
    left_out: dict[tuple[str, str], None] = field(default_factory=dict)
    changes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    exempt: set[str] = field(default_factory=set)
    used: set[str] = field(default_factory=set)

    def leave_out(self, what: str, why: str, switch: str = "") -> None:
        self.left_out[what, f"{why}. `--keep {switch}` keeps it." if switch else f"{why}."] = None

    def change(self, sentence: str) -> None:
        self.changes[sentence] = None

    def warn(self, sentence: str) -> None:
        self.warnings[sentence] = None

    def asked(self, kind: str, value: str) -> bool:
        """Whether a switch names this value. Switches that name nothing get a warning later."""
        if found := self.keep.has(kind, value):
            self.used.update(w for w in self.keep.words if Keep((w,)).has(kind, value))
        return found

    def as_asked(self, text: str) -> str:
        """Let a text pass, with the labels that it quotes made new."""
        text = _QUOTED_LABEL.sub(lambda label: self.labels.get(label[0], "sub-withheld"), text)
        self.exempt.add(text)
        return text

    def identifies(self, text: str, role: str = TEXT, people: int = 1) -> bool:
        """Whether the text shows an identifier, or one that the input holds elsewhere.

        A text that many `people` have may share a word with a name: someone is called Brown, and so is a
        colour.
        """
        shared = people >= 3 and 2 * people > len(self.labels)
        if _QUOTED_LABEL.search(text) or _TIME_OF_DAY.search(text):
            return True
        if self.secrets.found_in(text, fewest_words=2 if shared else 1):
            return True
        if any(hit.rule != "diagnosis" for hit in judge(text, role)):
            return True
        if shared:
            self.exempt.add(text)
        return False

    def recurs(self, people: int) -> bool:
        """Whether a text that so many people have is the study's own, and no note about one of them."""
        return people >= (2 if len(self.labels) < 40 else 3)


@lru_cache(4096)
def is_technical(text: str) -> bool:
    """Whether every word is an everyday word, a term of the field, an electrode or a short number."""
    return len(text) <= 120 and all(
        is_scalp_site(part)
        or all(is_ordinary(w) and not is_plain_name(w) and not _is_long(w) for w in words(part))
        for part in re.findall(r"[^\W_]+", text)
    )


def _is_long(word: str) -> bool:
    return word.isdigit() and len(word) > 5
