"""A study as users write it, and the pipelines that it stands for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product, starmap
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PositiveFloat, ValidationError

from eeganon.data.bands import BANDS, parse_band
from eeganon.errors import InputError
from eeganon.plugin import registry

Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
SplitName = Literal["time", "run", "task", "session", "single-session", "random"]
_SHORTEST = 0.1  # seconds of a segment
_LISTED = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Anonymisation(_Strict):
    """`at` is `test`, for a naive attacker, or `both`, for one who is retrained."""

    method: str
    options: dict[str, Any] = {}
    at: Annotated[tuple[Literal["test", "both"], ...], _LISTED] = ("test", "both")


class Analyses(_Strict):
    """Each varies one thing about the study's first pipeline."""

    channels: bool = False
    subsets: dict[str, Names] = {}
    shap: bool = False
    bands: Annotated[Names, BeforeValidator(lambda value: list(BANDS) if value is True else value or ())] = ()
    conditions: bool = False
    people: tuple[Annotated[int, Field(ge=2)], ...] = ()
    seconds: tuple[PositiveFloat, ...] = ()


class Study(_Strict):
    """Preprocessing steps and features are joined by `+`. Every combination of the lists is run."""

    version: Literal[1] = 1
    segment: float = Field(2.0, ge=_SHORTEST, le=600)
    window: tuple[float, float] | None = None
    channels: Names = ()
    preprocessing: Names = Field(("none",), min_length=1)
    features: Names = Field(("psd",), min_length=1)
    models: Names = Field(("svm",), min_length=1)
    splits: Annotated[tuple[SplitName, ...], _LISTED] = Field(("time",), min_length=1)
    attackers: Annotated[tuple[Literal["known", "unknown"], ...], _LISTED] = Field(("known",), min_length=1)
    pooling: Literal["average", "vote"] = "average"
    options: dict[str, dict[str, Any]] = {}
    anonymisers: tuple[Anonymisation, ...] = ()
    analyses: Analyses = Analyses()

    def plugins(self, kind: registry.Kind, names: str) -> list[Any]:
        chosen = [] if names == "none" and kind == "preprocessing" else names.split("+")
        classes = [registry.find(kind, name.strip()) for name in chosen]
        for plugin in classes:
            plugin.check_installed()
        return [registry.build(plugin, self.options.get(plugin.name, {})) for plugin in classes]

    def anonymiser(self, index: int) -> Any:
        plugin = registry.find("anonymisers", (entry := self.anonymisers[index]).method)
        plugin.check_installed()
        return registry.build(plugin, self.options.get(entry.method, {}) | entry.options)


@dataclass(frozen=True)
class Pipeline:
    """`anonymiser` is a position in the study's list. `analysis` names what `value` varies."""

    preprocessing: str
    features: str
    model: str
    split: str
    attackers: str
    anonymiser: int | None = None
    applied: str = ""
    analysis: str = ""
    value: str = ""


def parse_study(settings: Mapping[str, Any], place: str) -> Study:
    """Name every mistake, before any work starts."""
    try:
        study = Study.model_validate(settings)
    except ValidationError as error:
        known = [*Study.model_fields, *(f"analyses.{name}" for name in Analyses.model_fields)]
        raise InputError.listing(registry.explain(error, place, known)) from None
    problems = [f"{place}: {problem}" for problem in dict.fromkeys(_problems(study))]
    if problems:
        raise InputError.listing(problems)
    return study


def _problems(study: Study) -> Iterator[str]:
    lists: dict[registry.Kind, tuple[str, ...]] = {
        "preprocessing": study.preprocessing,
        "features": study.features,
        "models": study.models,
    }
    checks: list[Any] = [(study.plugins, kind, names) for kind in lists for names in lists[kind]]
    checks += [(study.anonymiser, index) for index in range(len(study.anonymisers))]
    checks += [(parse_band, band) for band in study.analyses.bands]
    plugins = registry.everything()
    checks += [
        (registry.build, plugins[name], given) for name, given in study.options.items() if name in plugins
    ]
    for check, *arguments in checks:
        try:
            check(*arguments)
        except (InputError, ValueError) as error:
            yield str(error)
    yield from (f"options: {name!r} is no plugin." for name in study.options if name not in plugins)
    yield from (f"models: {name} joins models with +; use vote." for name in study.models if "+" in name)
    if study.window and study.window[1] - study.window[0] < _SHORTEST:
        yield f"window: should be a start and an end at least {_SHORTEST} s later, like [-0.2, 0.8]."


def main_pipelines(study: Study) -> list[Pipeline]:
    lists = study.preprocessing, study.features, study.models, study.splits, study.attackers
    plain = list(starmap(Pipeline, product(*map(dict.fromkeys, lists))))
    return plain + [
        replace(pipeline, anonymiser=index, applied=applied)
        for index, entry in enumerate(study.anonymisers)
        for applied in entry.at
        for pipeline in plain
    ]
