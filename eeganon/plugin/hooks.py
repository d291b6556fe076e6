"""The pluggy hooks. Each returns plugin classes of one kind."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from eeganon.plugin.anonymiser import Anonymiser
    from eeganon.plugin.check import Check
    from eeganon.plugin.feature import Feature
    from eeganon.plugin.measure import Measure
    from eeganon.plugin.model import Model
    from eeganon.plugin.preprocessing import Preprocessing

hookimpl = pluggy.HookimplMarker("eeganon")
_hookspec = pluggy.HookspecMarker("eeganon")


@_hookspec
def eeganon_anonymisers() -> "Iterable[type[Anonymiser]]":
    """Methods for `--method`."""
    return ()


@_hookspec
def eeganon_preprocessing() -> "Iterable[type[Preprocessing]]":
    """Steps that clean a recording before features are taken from it."""
    return ()


@_hookspec
def eeganon_features() -> "Iterable[type[Feature]]":
    """Descriptions of segments, for attackers."""
    return ()


@_hookspec
def eeganon_models() -> "Iterable[type[Model]]":
    """Ways to match people by their features."""
    return ()


@_hookspec
def eeganon_checks() -> "Iterable[type[Check]]":
    """Tests of what a release is still good for."""
    return ()


@_hookspec
def eeganon_measures() -> "Iterable[type[Measure]]":
    """Quantities that studies report, whose findings are compared before and after."""
    return ()
