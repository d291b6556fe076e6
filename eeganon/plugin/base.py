"""What all plugins share."""

import inspect
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

from eeganon.errors import require


def _split(value: Any) -> Any:
    parts = value.split(",") if isinstance(value, str) else value
    return [str(part).strip() for part in parts] if isinstance(parts, list | tuple) else parts


CommaList = Annotated[tuple[str, ...], BeforeValidator(_split)]
"""An option that takes a list, or one text such as `beta,gamma`."""


class Plugin(BaseModel):
    """A plugin's pydantic fields are its options: one declaration gives the check, the default and the help.

    `name` is unique among plugins of all kinds. `requires` maps each optional module that the plugin
    imports to the extra that installs it. Import such modules, and slow ones, inside methods.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    name: ClassVar[str]
    requires: ClassVar[dict[str, str]] = {}

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the docstring, on one line."""
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())

    @classmethod
    def check_installed(cls) -> None:
        for module, extra in cls.requires.items():
            require(module, extra, cls.name)
