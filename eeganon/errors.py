"""The errors that eeganon raises on purpose."""

from collections.abc import Sequence
from importlib.util import find_spec


class EeganonError(Exception):
    """A failure with a message for the user. The command line exits with status 3."""


class InputError(EeganonError):
    """Bad usage or refused input. The command line exits with status 2.

    The message names the file and the cause, and never echoes a value that may identify a person.
    """

    @classmethod
    def listing(cls, problems: Sequence[str]) -> "InputError":
        """Join problems into one error, so that one run shows them all."""
        if len(problems) == 1:
            return cls(problems[0])
        return cls("\n".join([f"{len(problems)} problems:", *(f"- {problem}" for problem in problems)]))


class LeakError(EeganonError):
    """A release holds identifiers, and so is not published. The command line exits with status 1."""


def require(module: str, extra: str, purpose: str) -> None:
    """Refuse, with the install command, unless the optional `module` is there."""
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs {module}, which is not installed. "
            f"In a clone of eeganon, run: pip install '.[{extra}]'"
        )
