"""Progress on standard error, and the table of results on standard output."""

import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from geohfc.core.progress import Update
from geohfc.core.units import units_named
from geohfc.output import headline
from geohfc.output.caveats import caveat_rows

# Where there is no terminal to redraw, passing news is printed no more often than this.
_QUIET_SECONDS = 5.0


@contextmanager
def showing_progress(units: str | None = None) -> Iterator[Callable[[Update], None]]:
    """Give a listener that prints stages and notes, with passing news on a line of its own."""
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    last_news, glossed = 0.0, units_named(units).glossed
    with console.status("") as spinner:

        def show(update: Update) -> None:
            nonlocal last_news
            text = printable(glossed(update.text))
            if update.kind == "stage":
                spinner.update("")
                console.print(Text(text, "bold"))
            elif update.kind == "warning":
                console.print(Text(f"  Warning: {text}", "yellow"))
            elif update.kind == "note":
                console.print(Text(f"  {text}"))
            elif console.is_terminal:
                spinner.update(Text(text))
            elif update.stage != "layout" or time.monotonic() - last_news > _QUIET_SECONDS:
                last_news = time.monotonic()
                console.print(Text(f"  {text}"))

        yield show


def print_summary(summary: dict[str, Any], folder: Path) -> None:
    """Print a design's headline figures, and where its files are."""
    plant = [("Homes passed", headline.homes_passed(summary)), *headline.plant_rows(summary)]
    service = headline.service_rows(summary)
    if violations := summary.get("violations"):
        service.append(("Violations", f"{violations:,}, listed on the map"))
    costs = headline.cost_rows(summary), headline.stage_rows(summary), headline.value_rows(summary)
    print_rows(plant, service, [row for rows in costs for row in rows], caveat_rows(summary))
    if Path(folder, "pack.pdf").exists():
        errors = Console(stderr=True, highlight=False, soft_wrap=True)
        for warning in summary.get("pack_warnings", ()):
            errors.print(Text(f"Warning: {warning}", "yellow"))
    files = f"\nFiles are in {folder}: open map.html in a browser, or design.qgz in QGIS."
    Console(highlight=False, soft_wrap=True).print(Text(printable(files)))


def print_rows(*groups: headline.Rows) -> None:
    """Print labels and their values in two columns, with an empty line between groups.

    In a terminal, a long value wraps within its column. In a pipe, each row is one line.
    """
    console = Console(highlight=False, soft_wrap=True)
    width = 2 + max(len(label) for rows in groups for label, _ in rows)
    for number, rows in enumerate(filter(None, groups)):
        if number:
            console.print()
        for label, value in rows:
            text = printable(value)
            if console.is_terminal:
                lines = textwrap.wrap(text, max(console.width - width, 20), break_on_hyphens=False)
                text = ("\n" + " " * width).join(lines)
            console.print(Text.assemble((f"{label:<{width}}", "bold"), text))


def printable(text: str) -> str:
    """Keep control characters in the user's data from acting on the terminal."""
    return "".join(char if char == "\n" or char >= " " else repr(char)[1:-1] for char in text)
