"""Linear regression with R's numbers.

Each command is a function of a path or a pandas DataFrame, and takes the command line's options as keywords:

    report = regcli.fit("conso.txt", "Consommation ~ .", conf_level=0.9)
    report["coefficients"].to_pandas()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regcli.version import __version__

if TYPE_CHECKING:
    from regcli.api.fit import fit
    from regcli.api.predict import predict
    from regcli.errors import UserError
    from regcli.report import Note, Report, Table

__all__ = ["Note", "Report", "Table", "UserError", "__version__", "fit", "predict"]

_HOMES = {"Note": "report", "Report": "report", "Table": "report", "UserError": "errors"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line loads only what it runs."""
    if name not in __all__:
        raise AttributeError(f"module 'regcli' has no attribute '{name}'")
    return getattr(import_module(f"regcli.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
