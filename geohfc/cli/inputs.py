"""The area and data flags, for every command that surveys an area."""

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


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags. Its first argument gets them, as keywords for `geohfc.design`."""

    @wraps(command)
    def run(**given: Any) -> None:
        inputs = {name: _parsed(name, option, given.pop(name)) for name, option in OPTIONS.items()}
        command(inputs, **given)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [
        *(_parameter(name, option) for name, option in OPTIONS.items()),
        *(each.replace(kind=each.KEYWORD_ONLY) for each in own),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameter(name: str, option: Option) -> inspect.Parameter:
    if name == "area":
        shown = typer.Argument(metavar=option.form, help=option.text)
    else:
        shown = typer.Option(
            flag_of(name), metavar=option.form, help=option.text, rich_help_panel=option.panel
        )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if option.kind == "switch" else None,
        annotation=Annotated[_TYPES[option.kind], shown],
    )


def _parsed(name: str, option: Option, value: Any) -> Any:
    if value is not None and option.kind == "numbers":
        return _numbers(flag_of(name), value, str(option.form))
    return named_columns(value or []) if option.kind == "names" else value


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
