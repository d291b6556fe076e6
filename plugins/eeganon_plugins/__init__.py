"""The built-in plugins. They use the same hooks and the same public API as anyone's."""

import pkgutil
from importlib import import_module
from typing import Any

from eeganon import hookimpl


def _defined_in(kind: str) -> list[type[Any]]:
    """Every named class that a module of the subpackage `kind` defines or that a package in it exports."""
    package = import_module(f"{__name__}.{kind}")
    names = (f"{package.__name__}.{found.name}" for found in pkgutil.iter_modules(package.__path__))
    return [
        value
        for name in names
        if not name.endswith("_torch")  # these import torch, and load when a plugin runs
        for value in vars(import_module(name)).values()
        if isinstance(value, type)
        and value.__module__.startswith(name)
        and hasattr(value, "check_installed")
        and "name" in vars(value)
    ]


@hookimpl
def eeganon_anonymisers() -> list[type[Any]]:
    return _defined_in("anonymisers")


@hookimpl
def eeganon_preprocessing() -> list[type[Any]]:
    return _defined_in("preprocessing")


@hookimpl
def eeganon_features() -> list[type[Any]]:
    return _defined_in("features")


@hookimpl
def eeganon_models() -> list[type[Any]]:
    return _defined_in("models")


@hookimpl
def eeganon_checks() -> list[type[Any]]:
    return _defined_in("checks")


@hookimpl
def eeganon_measures() -> list[type[Any]]:
    return _defined_in("measures")
