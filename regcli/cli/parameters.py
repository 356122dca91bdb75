"""Declared options as Typer parameters. Typer passes on text; the declarations convert and check it."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING
from inspect import Parameter, Signature
from typing import Any, NamedTuple

import typer

from regcli.options import groups
from regcli.options.declare import Declaration, declarations
from regcli.options.values import Choice, Switch

_WIDEST_METAVAR = 20  # help would break a wider one in the middle of a word
PANELS = {
    "Reading (all detected; a flag only overrides)": (groups.Reading,),
    "Rows and factors": (groups.Modelling,),
    "Inference": (groups.Confidence, groups.Robust, groups.Seeded),
    "Output": (groups.Output,),
}


class CommandLine(NamedTuple):
    help: str
    examples: Sequence[str]
    declared: Sequence[Declaration]
    act: Callable[[dict[str, Any]], int]  # takes the options that were given, by Python name; returns the exit code

    def epilog(self) -> str:
        # \b keeps plain help from re-wrapping the lines; rich help wants a paragraph for each.
        joint, start = ("\n\n", "") if sys.stdout.isatty() else ("\n  ", "\b\n")
        return start + joint.join(["Examples:", *self.examples])

    def formula_words(self, given: Mapping[str, Any], extra: Sequence[str]) -> list[str]:
        """The positional words, if the command takes a formula among them."""
        names = [each.name for each in self.declared if each.positional]
        values = [given[name] for name in names if name in given and "formula" in names]
        return [word for value in [*values, extra] for word in ([value] if isinstance(value, str) else value)]

    def typer_function(self, choose: Callable[["Parsed"], None]) -> Callable[..., None]:
        def function(context: typer.Context, **values: Any) -> None:
            given = {name: value for name, value in values.items() if value is not None and value not in ([], ())}
            choose(Parsed(self, given, context.args))

        panels = {
            d.name: title for title, classes in reversed(PANELS.items()) for c in classes for d in declarations(c)
        }
        panels["table"] = "Output"
        order = [None, *PANELS]
        declared = sorted(
            self.declared, key=lambda each: order.index(None if each.positional else panels.get(each.name))
        )
        context = Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context)
        parameters = [context, *(_parameter(each, panels.get(each.name)) for each in declared)]
        function.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return function


class Parsed(NamedTuple):
    line: CommandLine
    given: dict[str, Any]
    extra: list[str]  # words that no argument took


def given_for(options: type[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the given values that belong to this class of options."""
    return {each.name: given[each.name] for each in declarations(options) if each.name in given}


def _parameter(declared: Declaration, panel: str | None) -> Parameter:
    annotation: Any = list[str] | None if declared.value.repeatable else str | None
    metavar: str | None = declared.value.metavar
    if declared.positional:
        default = typer.Argument(None, metavar=metavar, help=declared.help, show_default=False)
    else:
        flags, help = [declared.flag, *filter(None, [declared.short])], declared.help
        if isinstance(declared.value, Choice) and len(declared.value.metavar) > _WIDEST_METAVAR:
            metavar, help = "NAME", f"{help} One of: {', '.join(declared.value.choices)}."
        if isinstance(declared.value, Switch):
            annotation, metavar = bool | None, None
            flags[0] += f"/--no-{declared.key}" if declared.default is None else ""
        elif declared.default not in (None, (), MISSING):
            help += f" Default: {declared.default}."
        default = typer.Option(None, *flags, metavar=metavar, help=help, show_default=False, rich_help_panel=panel)
    return Parameter(declared.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
