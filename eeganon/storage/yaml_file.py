"""Read a user's YAML settings."""

from pathlib import Path
from typing import Any

import yaml

from eeganon.bids.text import read_text
from eeganon.errors import InputError

_MOST_VALUES = 100_000  # aliases can make a few lines stand for billions


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which would silently undo the first: a gate, perhaps."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} is set twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        _limit_size(yaml.compose(text, _Loader), path)
        settings = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{path}: is not valid YAML.") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path}: should hold settings, one `name: value` a line.")
    return settings


def _limit_size(root: yaml.Node | None, path: Path) -> None:
    waiting, count = [root], 0
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.CollectionNode):
            count += len(node.value)
            if count > _MOST_VALUES:
                raise InputError(f"{path}: expands to more than {_MOST_VALUES:,} values.")
            waiting += [item[1] if isinstance(item, tuple) else item for item in node.value]
