"""The command line's entries, from its help."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import typer

from replib.reports.site.api.entries import ApiEntry, Item, Section

# Taken by name, as all that the reference describes is. No code here may depend on the layer above.
_HOME = "replib.cli"


def command_entries() -> Iterator[ApiEntry]:
    group: Any = typer.main.get_command(import_module(_HOME).app)
    commands = {f"replib {name}": command for name, command in group.commands.items()}
    for title, command in {"replib": group, **commands}.items():
        context = command.context_class(command, info_name=title, terminal_width=90)
        sections = [Section("", inspect.cleandoc(command.help))]
        for kind in ("argument", "option"):
            if items := [_item(each, context) for each in command.params if each.param_type_name == kind]:
                sections.append(Section(f"{kind.capitalize()}s", items=items, has_members=kind == "option"))
        epilog = context.make_formatter()
        command.format_epilog(context, epilog)
        if text := epilog.getvalue().strip("\n"):
            sections.append(Section("Notes", text))
        usage = " ".join([title, *command.collect_usage_pieces(context)])
        yield ApiEntry(title.replace(" ", "-"), title, _HOME, usage, sections)


def _item(parameter: Any, context: Any) -> Item:
    spelling, text = parameter.get_help_record(context)
    name, _, value = spelling.partition(" ")
    return Item(name, value, text)
