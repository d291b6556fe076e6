"""Gather the figures, and divide them into those that may be published and those that may not."""

import re
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from eeganon.metadata.switches import published
from eeganon.plugin.policy import DEFAULT_UTILITY_BUDGET
from eeganon.report.about import About
from eeganon.report.answers import answers
from eeganon.report.caveats import caveats
from eeganon.report.conclusions import findings_sentence, overall_answer, utility_sentence
from eeganon.report.paragraph import methods_paragraph
from eeganon.report.uses import table_of_uses
from eeganon.report.verdict import gate_sentence, headline
from eeganon.utility.result import Utility, plain

if TYPE_CHECKING:
    from eeganon.audit.result import Privacy

SCHEMA = 1
_DECIMALS = 9
_PATH = re.compile(r"^(~|\.{1,2})[/\\]|^[/\\]|^[A-Za-z]:[/\\]|://|[/\\].*\.\w{1,12}$")


@dataclass(frozen=True)
class Report:
    """`shared` is report.json. `private` is what the private report adds; it names people."""

    shared: dict[str, Any]
    private: dict[str, Any]


def build_report(about: About, privacy: "Privacy | None", utility: Utility | None) -> Report:
    """`privacy` is None if the audit was off, and `utility` if there is no release or it was not checked."""
    shared = {
        "schema": SCHEMA,
        "verdict": privacy.verdict if privacy else "inconclusive",
        "kind": about.kind,
        "simulated": about.simulated,
        "fictional": about.fictional,
        "people": about.people,
        "recordings": about.recordings,
        "summary": _summary(about, privacy, utility),
        "gates": [{**gate._asdict(), "sentence": gate_sentence(gate)} for gate in about.gates],
        "privacy": privacy.shared() if privacy else None,
        **_utility_fields(utility, _budget(about)),
        "by_construction": _once([text for d in about.disclosures for text in d.by_construction]),
        "signal_changes": [disclosure.description for disclosure in about.disclosures],
        "metadata_changes": about.changes,
        "warnings": _once([*about.cautions, *(text for d in about.disclosures for text in d.warnings)]),
        "settings": _without_paths(_settings(about)),
        "versions": about.versions,
        "methods_paragraph": methods_paragraph(about, privacy, utility, _budget(about)),
    }
    private = {
        "mapping": about.mapping,
        "left_out": [{"what": what, "why": why} for what, why in about.left_out],
        "warnings": about.warnings,
        "privacy": privacy.private() if privacy else None,
        "utility": utility.private if utility else {},
    }
    return Report(plain(shared, _DECIMALS), plain(private, _DECIMALS))


def _budget(about: About) -> float:
    limit = about.policy.max_utility_loss
    return DEFAULT_UTILITY_BUDGET if limit is None else limit


def _utility_fields(utility: Utility | None, budget: float) -> dict[str, Any]:
    fields = (utility or Utility(())).shared(budget)
    return fields | {
        "findings": fields["findings"] | {"answer": overall_answer(utility, budget)} if utility else None,
        "budget_percent": budget,
        "uses": [asdict(use) for use in table_of_uses(utility, budget)] if utility else [],
    }


def _summary(about: About, privacy: "Privacy | None", utility: Utility | None) -> dict[str, Any]:
    released = about.kind != "dataset audit"
    return {
        **asdict(headline(about, privacy)),
        "findings": findings_sentence(utility, _budget(about)) if released else None,
        "utility": utility_sentence(utility, _budget(about)) if released else None,
        "caveats": list(caveats(about, privacy)),
        "answers": [asdict(answer) for answer in answers(about, privacy, utility, _budget(about))],
    }


def _settings(about: About) -> dict[str, Any]:
    policy = about.policy
    return {
        "methods": [{"name": m.name, "options": m.model_dump(mode="json")} for m in about.methods],
        "other_options": {
            name: options
            for name, options in policy.model_dump(mode="json")["options"].items()
            if name not in policy.methods
        },
        "keep": published(policy.keep, about.mapping),
        "audit": policy.audit,
    }


def _without_paths(value: Any) -> Any:
    """A plugin's option may name a file, and paths hold the names of users, sites and studies."""
    if isinstance(value, dict):
        return {key: _without_paths(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_paths(item) for item in value]
    return "(a path)" if isinstance(value, str) and _PATH.search(value) else value


def _once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))
