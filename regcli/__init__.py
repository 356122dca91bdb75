"""Linear regression with R's numbers.

Each command is a function of a path or a pandas DataFrame, and takes the command line's options as keywords:

    report = regcli.fit("conso.txt", "Consommation ~ .", conf_level=0.9)
    report["coefficients"].to_pandas()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regcli.version import __version__

if TYPE_CHECKING:
    from regcli.api.anova import anova
    from regcli.api.compare import compare
    from regcli.api.describe import describe
    from regcli.api.diagnose import diagnose
    from regcli.api.fit import fit
    from regcli.api.means import means
    from regcli.api.output import format_report, save_plot
    from regcli.api.predict import predict
    from regcli.api.regularize import regularize
    from regcli.api.select import select
    from regcli.api.test import test
    from regcli.errors import UserError
    from regcli.report import Note, Report, Table
    from regcli.spec import check, run

__all__ = [
    "Note",
    "Report",
    "Table",
    "UserError",
    "__version__",
    "anova",
    "check",
    "compare",
    "describe",
    "diagnose",
    "fit",
    "format_report",
    "means",
    "predict",
    "regularize",
    "run",
    "save_plot",
    "select",
    "test",
]

# Any other name is a command, at home in api.NAME.
_HOMES = {
    "Note": "report",
    "Report": "report",
    "Table": "report",
    "UserError": "errors",
    "check": "spec",
    "format_report": "api.output",
    "run": "spec",
    "save_plot": "api.output",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line loads only what it runs."""
    if name not in __all__:
        raise AttributeError(f"module 'regcli' has no attribute '{name}'")
    return getattr(import_module(f"regcli.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
