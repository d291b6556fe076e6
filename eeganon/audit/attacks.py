"""The attacks of an audit: every pairing of a feature and a model that the plugins ask for."""

from dataclasses import dataclass

from eeganon.plugin import registry
from eeganon.plugin.feature import Feature
from eeganon.plugin.model import Model
from eeganon.plugin.policy import Policy, configure


@dataclass(frozen=True)
class Attack:
    feature: Feature
    model: Model

    @property
    def name(self) -> str:
        return f"{self.feature.name} + {self.model.name}"

    @property
    def gives_details(self) -> bool:
        return self.feature.detail and self.model.scores_segments()


def attacks_of(policy: Policy) -> list[Attack]:
    """Refuses if one needs a missing extra, since a weaker audit must not pass for this one."""
    levels = ("standard", "full") if policy.audit == "full" else ("standard",)
    pairs = [
        (name, model)
        for name, feature in registry.installed("features").items()
        for level in levels
        for model in feature.audits.get(level, ())
    ]
    for name, model in registry.installed("models").items():
        pairs += [(feature, name) for level in levels for feature in model.audits.get(level, ())]
        if name in policy.options:
            pairs += [(feature, name) for feature in configure(model, policy).audit_with]
    attacks = []
    for feature_name, model_name in dict.fromkeys(pairs):
        feature, model = registry.find("features", feature_name), registry.find("models", model_name)
        feature.check_installed()
        model.check_installed()
        attacks.append(Attack(configure(feature, policy), configure(model, policy)))
    return attacks
