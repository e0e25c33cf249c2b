"""How flags are declared, and those of area and data, for every command that surveys an area."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from geohfc.core.errors import InputError
from geohfc.sources.inputs import OPTIONS, Option, flag_of

_TYPES = {
    "layers": list[Path] | None,
    "files": list[Path] | None,
    "text": str | None,
    "texts": list[str] | None,
    "names": list[str] | None,
    "numbers": str | None,
    "switch": bool,
}


def option(metavar: str | None, text: str, *names: str, panel: str | None = None) -> Any:
    """Return a flag, with the form of its value and its help."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


PRICES = "A price list, as .xlsx or CSV: see geohfc catalog --prices."
Pack = Annotated[bool, option(None, "Add pack.pdf, and crew.pdf with no prices.", "--pack")]
Dxf = Annotated[bool, option(None, "Add design.dxf.", "--dxf")]
Kmz = Annotated[bool, option(None, "Add design.kmz.", "--kmz")]
Workbook = Annotated[bool, option(None, "Add bom.xlsx.", "--workbook")]
Units = Annotated[str | None, option("metric|us", "How lengths are shown.")]
NewHomes = Annotated[
    list[Path] | None, option("FILE", "Homes to pass. Those passed already are skipped.")
]
Columns = Annotated[
    list[str] | None, option("ROLE=NAME", "Name a column of the address list.", "--column")
]
NewStreets = Annotated[
    list[Path] | None, option("FILE", "Streets to the new homes, in place of the folder's.")
]
Prices = Annotated[Path | None, option("FILE", PRICES)]


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags. Its first argument gets them, as keywords for `geohfc.design`."""

    @wraps(command)
    def run(**given: Any) -> None:
        inputs = {name: _parsed(name, spec, given.pop(name)) for name, spec in OPTIONS.items()}
        command(inputs, **given)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [
        *(_parameter(name, spec) for name, spec in OPTIONS.items()),
        *(each.replace(kind=each.KEYWORD_ONLY) for each in own),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameter(name: str, spec: Option) -> inspect.Parameter:
    if name == "area":
        shown = typer.Argument(metavar=spec.form, help=spec.text)
    else:
        shown = option(spec.form, spec.text, flag_of(name), panel=spec.panel)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if spec.kind == "switch" else None,
        annotation=Annotated[_TYPES[spec.kind], shown],
    )


def _parsed(name: str, spec: Option, value: Any) -> Any:
    if value is not None and spec.kind == "numbers":
        return _numbers(flag_of(name), value, str(spec.form))
    return named_columns(value or []) if spec.kind == "names" else value


def _numbers(flag: str, text: str, form: str) -> tuple[float, ...]:
    try:
        numbers = tuple(float(word) for word in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != len(form.split(",")):
        raise InputError(f"{flag} takes {form} in degrees, with decimal points, not {text!r}.")
    return numbers


def named_columns(pairs: list[str]) -> dict[str, str]:
    """Return the column that each ``--column ROLE=NAME`` gives its role."""
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--column takes ROLE=NAME, such as homes=UNITS, not {pair!r}.")
    return {role.strip(): name for role, _, name in (pair.partition("=") for pair in pairs)}
