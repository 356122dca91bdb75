"""docs/commands.md, from the declarations that `--help` is built from."""

from dataclasses import MISSING

from regcli.api import COMMAND_NAMES, load_command
from regcli.cli.app import COMMANDS, command_line
from regcli.cli.parameters import PANELS
from regcli.options.declare import declarations
from regcli.options.values import Switch

_INTRODUCTION = """# Command reference

Generated from the command line by `make docs`. `regcli COMMAND --help` says the same. Each flag is also a key of a
[spec](specs.md) and, but for the output flags, a keyword in [Python](python.md). A flag that means nothing beside the
others given is refused.

| Exit code | Meaning |
|---|---|
| 0 | Done |
| 1 | `check` found a difference or a failed expectation |
| 2 | Wrong usage or input |
| 3 | A bug in regcli. `REGCLI_DEBUG=1` shows the traceback |
| 130, 141 | Ctrl-C; the reader of the output went away |

`regcli --install-completion` sets up completion for the current shell."""

_SHARED = {
    title: list({each.name: each for group in reversed(groups) for each in declarations(group)}.values())
    for title, groups in PANELS.items()
}


def command_reference():
    seen, groups = set(), {}
    for title in sorted(_SHARED, key=lambda title: title != "Output"):  # every group inherits --table
        groups[title] = [each for each in _SHARED[title] if each.name not in seen]
        seen.update(each.name for each in groups[title])
    parts = [_INTRODUCTION, *(part for name in COMMANDS for part in _command(name, groups)), "## Shared options"]
    for title in PANELS:
        parts += [f"### {title}", _table(groups[title])]
    return "\n\n".join(parts) + "\n"


def _command(name, groups):
    line = command_line(name)
    shared = {each.name for group in groups.values() for each in group}
    yield f"## {name}"
    yield line.help
    yield "\n".join(["```sh", *line.examples, "```"])
    if own := [each for each in line.declared if each.name not in shared]:
        yield _table(sorted(own, key=lambda each: not each.positional))
    taken = {each.name for each in line.declared}
    if takes := [text for title, group in groups.items() if (text := _taken(title, group, taken))]:
        yield f"[Shared options](#shared-options): {'; '.join(takes)}."
    if name in COMMAND_NAMES:
        yield f"[Tables](results.md): {', '.join(f'`{table}`' for table in load_command(name).tables)}."


def _taken(title, group, taken):
    held = [each for each in group if each.name in taken]
    return title.partition(" (")[0].lower() if held == group else ", ".join(f"`{each.flag}`" for each in held)


def _table(declared):
    rows = (f"| {_usage(each)} | {_meaning(each)} |" for each in declared)
    return "\n".join(["| Option | Meaning |", "|---|---|", *rows])


def _usage(each):
    if isinstance(each.value, Switch):
        return f"`{each.flag}`" + (f", `--no-{each.key}`" if each.default is None else "")
    words = each.flag if each.positional else f"{each.flag} {each.value.metavar}"
    return (f"`{each.short}`, " if each.short else "") + f"`{words}`".replace("|", r"\|")


def _meaning(each):
    stated = not isinstance(each.value, Switch) and each.default not in (None, (), MISSING)
    text = each.help + (f" Default: {each.default}." if stated else "")
    return text.replace("|", r"\|").replace("*", r"\*")
