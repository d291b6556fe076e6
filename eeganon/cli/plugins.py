"""`eeganon plugins`"""

import json
from importlib.util import find_spec
from typing import Any

import click

from eeganon.cli import flags


@click.command("plugins")
@flags.as_json
def command(as_json: bool) -> None:
    """List methods, features, models, checks and measures, with their options."""
    from eeganon.plugin import registry

    listing = {kind: [_describe(p) for p in registry.installed(kind).values()] for kind in registry.KINDS}
    click.echo(json.dumps(listing, indent=2) if as_json else _as_text(listing))


def _describe(plugin: Any) -> dict[str, Any]:
    from pydantic_core import to_jsonable_python

    options = [
        {
            "name": name,
            "default": None
            if field.is_required()
            else to_jsonable_python(field.get_default(call_default_factory=True)),
            "help": field.description or "",
        }
        for name, field in plugin.model_fields.items()
    ]
    missing = sorted({extra for module, extra in plugin.requires.items() if not find_spec(module)})
    return {"name": plugin.name, "summary": plugin.summary(), "options": options, "missing_extras": missing}


def _as_text(listing: dict[Any, list[dict[str, Any]]]) -> str:
    page = click.HelpFormatter(max_width=110)
    for kind, plugins in listing.items():
        with page.section(kind.capitalize()):
            rows = []
            for plugin in plugins:
                needs = "".join(f" Needs: pip install '.[{extra}]'" for extra in plugin["missing_extras"])
                rows.append((plugin["name"], plugin["summary"] + needs))
                rows += [(f"  -o {o['name']}={_shown(o['default'])}", o["help"]) for o in plugin["options"]]
            if rows:
                page.write_dl(rows)
    return page.getvalue().rstrip()


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_shown, value))}]"
    return "" if value is None else str(value)
