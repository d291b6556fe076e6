"""Find plugins through the `eeganon` entry point, and build them from users' options."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal, TypeVar, get_args

import pluggy
from pydantic import ValidationError

from eeganon.errors import EeganonError, InputError
from eeganon.plugin import hooks
from eeganon.plugin.base import Plugin

Kind = Literal["anonymisers", "preprocessing", "features", "models", "checks", "measures"]
KINDS: tuple[Kind, ...] = get_args(Kind)
P = TypeVar("P", bound=Plugin)


@cache
def manager() -> pluggy.PluginManager:
    plugins = pluggy.PluginManager("eeganon")
    plugins.add_hookspecs(hooks)
    for point in entry_points(group="eeganon"):
        try:
            plugins.register(point.load(), point.value)
        except Exception as error:
            raise EeganonError(
                f"The plugin {point.value} does not load ({error}). Repair or uninstall it."
            ) from error
    return plugins


def installed(kind: Kind) -> dict[str, type[Any]]:
    """The plugin classes of one kind, in the order of their names."""
    found: dict[str, type[Plugin]] = {}
    for offered in getattr(manager().hook, f"eeganon_{kind}")():
        for plugin in offered:
            if found.setdefault(plugin.name, plugin) is not plugin:
                modules = f"{plugin.__module__} and {found[plugin.name].__module__}"
                raise EeganonError(f"Both {modules} offer a plugin named {plugin.name}. Uninstall one.")
    return dict(sorted(found.items()))


def everything() -> dict[str, type[Plugin]]:
    return {name: plugin for kind in KINDS for name, plugin in installed(kind).items()}


def find(kind: Kind, name: str) -> type[Any]:
    plugins = installed(kind)
    if name not in plugins:
        raise InputError(f"{name!r} is not among the {kind}: {', '.join(plugins)}.")
    return plugins[name]


def build(plugin: type[P], options: Mapping[str, Any]) -> P:
    try:
        return plugin.model_validate(dict(options))
    except ValidationError as error:
        raise InputError.listing(explain(error, plugin.name, list(plugin.model_fields))) from None


def explain(error: ValidationError, place: str, known: list[str]) -> list[str]:
    """One plain sentence for each of pydantic's complaints."""
    problems = []
    for detail in error.errors():
        option = ".".join(part for part in detail["loc"] if isinstance(part, str))
        cause = detail["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if detail["type"] == "extra_forbidden":
            cause = f"is unknown; use {', '.join(known)}" if known else "is unknown; there are no options"
        problems.append(": ".join(filter(None, [place, option, cause])) + ".")
    return problems
