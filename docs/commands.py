"""Write commands.md from the command line's own help: python docs/commands.py"""

from pathlib import Path

import click

from eeganon.cli import COMMANDS, eeganon


def reference() -> str:
    root = click.Context(eeganon, info_name="eeganon", terminal_width=110, **eeganon.context_settings)
    page = ["# Commands", "`python docs/commands.py` makes this page from the commands' own help."]
    page.append(f"```text\n{eeganon.get_help(root)}\n```")
    for name in COMMANDS:
        command = eeganon.get_command(root, name)
        assert command is not None
        page += [f"## {name}", f"```text\n{command.get_help(click.Context(command, root, name))}\n```"]
    return "\n\n".join(page) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(reference(), encoding="utf-8")
