"""Progress on standard error, and the table of results on standard output."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from geohfc.progress import Update

# Where there is no terminal to redraw, passing news is printed no more often than this.
_QUIET_SECONDS = 5.0


@contextmanager
def showing_progress() -> Iterator[Callable[[Update], None]]:
    """Give a listener that prints stages and notes, with passing news on a line of its own."""
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    last_news = 0.0
    with console.status("") as spinner:

        def show(update: Update) -> None:
            nonlocal last_news
            text = printable(update.text)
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
    homes, cost, counts = summary["homes"], summary["cost"], summary["counts"]
    km = {name: metres / 1000 for name, metres in summary["length_m"].items()}
    currency = summary["currency"]
    rows = [
        ("Homes passed", f"{homes['served']:,} of {homes['total']:,}"),
        ("ONUs", f"{counts['onus']:,}"),
        ("Amplifiers", f"{counts['amplifiers']:,}"),
        ("Taps", f"{counts['taps']:,}"),
        ("Routes", f"{km['routes']:,.1f} km"),
        ("Coax", f"{km['coax']:,.1f} km"),
        ("Fiber trunks", f"{km['fiber']:,.1f} km"),
        ("Cost", f"{cost['total']:,.0f} {currency}"),
        ("Cost a home", f"{cost['per_home']:,.0f} {currency}"),
        (
            "Lower bound",
            f"{cost['lower_bound']:,.0f} {currency} (gap {cost['gap']:.1%} without drops)",
        ),
    ]
    console = Console(highlight=False, soft_wrap=True)
    for label, value in rows:
        console.print(Text.assemble((f"{label:<14}", "bold"), printable(value)))
    files = f"\nFiles are in {folder}: open map.html in a browser, or design.qgz in QGIS."
    console.print(Text(printable(files)))


def printable(text: str) -> str:
    """Keep control characters in the user's data from acting on the terminal."""
    return "".join(char if char == "\n" or char >= " " else repr(char)[1:-1] for char in text)
