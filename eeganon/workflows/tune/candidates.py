"""The settings that `tune` may try. Each method offers its own."""

from collections.abc import Sequence
from importlib.util import find_spec

from eeganon.data.recording import Person
from eeganon.errors import InputError
from eeganon.plugin import registry
from eeganon.plugin.anonymiser import Anonymiser
from eeganon.plugin.policy import Policy
from eeganon.workflows.tune.trial import Setting


def list_candidates(
    chosen: Sequence[str], policy: Policy, people: Sequence[Person]
) -> tuple[dict[str, list[Setting]], list[str]]:
    """Return each method's settings that suit these people, and a sentence for each method left out.

    With none `chosen`, all installed methods take part. The options in `policy` are held fixed.
    """
    plugins = [registry.find("anonymisers", name) for name in chosen] or _default_order()
    candidates, left_out = {}, []
    for plugin in plugins:
        try:
            plugin.check_installed()
            candidates[plugin.name] = _settings(plugin, policy, people)
        except InputError:
            if chosen:
                raise
            missing = not all(map(find_spec, plugin.requires))
            left_out.append(f"{plugin.name} {'needs an extra' if missing else 'does not suit this dataset'}.")
    return candidates, left_out


def _default_order() -> list[type[Anonymiser]]:
    """The default method first, and last those that need heavy extras."""
    plugins = registry.installed("anonymisers").values()
    return sorted(plugins, key=lambda plugin: (plugin.name not in Policy().methods, bool(plugin.requires)))


def _settings(plugin: type[Anonymiser], policy: Policy, people: Sequence[Person]) -> list[Setting]:
    settings: dict[str, Setting] = {}
    refusals = []
    for offered in plugin.candidates():
        options = offered | policy.options.get(plugin.name, {})
        try:
            method = registry.build(plugin, options)
            method.check(people)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            settings.setdefault(method.model_dump_json(), Setting(plugin.name, options))
    if not settings:
        raise refusals[0] if refusals else InputError(f"{plugin.name} offers no settings to tune.")
    return list(settings.values())
