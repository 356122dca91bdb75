"""The Typer application, built from the commands' own declarations."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

from regcli.api import COMMAND_NAMES
from regcli.cli.analysis import analysis_command
from regcli.cli.parameters import CommandLine
from regcli.version import __version__

_ABOUT = """Linear regression with R's numbers, from files as people save them.

Example: regcli fit conso.txt "Consommation ~ ."
"""

_SPEC_COMMANDS = ("run", "check", "schema")
COMMANDS = (*COMMAND_NAMES, *_SPEC_COMMANDS)


def dispatch(words: list[str]) -> int:
    """Typer only parses. The work is done after it has returned, so that errors and exit codes are ours."""
    chosen: list[Callable[[], int]] = []
    names = words[:1] if words and words[0] in COMMANDS else list(COMMANDS)
    try:
        build_app(names, chosen.append)(args=words, prog_name="regcli")
    except SystemExit as stop:
        if stop.code:
            return int(stop.code)
    return chosen[0]() if chosen else 0


def build_app(names: list[str], choose: Callable[[Callable[[], int]], None]) -> typer.Typer:
    """Only the commands in `names` are built, since each costs an import."""
    app = typer.Typer(
        help=_ABOUT,
        no_args_is_help=True,
        add_completion=len(names) > 1,
        rich_markup_mode="rich" if sys.stdout.isatty() else None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_global_options)
    for name in names:
        line = command_line(name)
        app.command(name, help=line.help, epilog=line.epilog())(line.typer_function(choose))
    return app


def command_line(name: str) -> CommandLine:
    return import_module(f"regcli.cli.{name}").COMMAND_LINE if name in _SPEC_COMMANDS else analysis_command(name)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"regcli {__version__}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> Any:
    pass
