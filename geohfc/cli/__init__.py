"""The ``geohfc`` command. Each subcommand loads its heavy libraries only when it runs.

A subcommand is in the module of its name, and `solve` has ``generate`` and ``tsp`` too. They share
`options` for their flags, and `console` for progress and results.
"""

import io
import os
import sys
from typing import Annotated

import typer

from geohfc import __version__
from geohfc.cli import (
    appraise,
    catalog,
    check,
    compare,
    design,
    diff,
    import_plant,
    pack,
    quote,
    revise,
    serve,
    solve,
    survey,
    update,
    upgrade,
)
from geohfc.core.errors import GeohfcError, InputError
from geohfc.core.garbage import collect_seldom_until_exit, hand_back_freed_memory

_INTERRUPTED = 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("design")(design.run)
app.command("survey")(survey.run)
app.command("check")(check.run)
app.command("update")(update.run)
app.command("import")(import_plant.run)
app.command("upgrade")(upgrade.run)
app.command("appraise")(appraise.run)
app.command("revise")(revise.run)
app.command("pack")(pack.run)
app.command("diff")(diff.run)
app.command("quote")(quote.run)
app.command("compare")(compare.run)
app.command("serve")(serve.run)
app.command("solve")(solve.run_solve)
app.command("catalog")(catalog.run)
app.command("generate")(solve.run_generate)
app.command("tsp")(solve.run_tsp)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"geohfc {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design hybrid fiber-coax networks on real streets."""


def main() -> None:
    """Run the command. Exit 2 on bad input, and 1 on any other failure."""
    if sys.argv[1:2] != ["serve"]:
        collect_seldom_until_exit()
    hand_back_freed_memory()
    # osmnx loads pyplot if it can, which takes half a second, and no command plots with it.
    sys.modules.setdefault("matplotlib.pyplot", None)  # type: ignore[arg-type]
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not fail a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="geohfc")
    except (GeohfcError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as ending:
        if ending.code != _INTERRUPTED:
            raise
        print("Interrupted.", file=sys.stderr, flush=True)
        sys.stdout.flush()
        # An ordinary exit would wait for search threads whose results nobody wants.
        os._exit(_INTERRUPTED)
