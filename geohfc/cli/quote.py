"""``geohfc quote``."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geohfc.cli.options import Columns, Dxf, Kmz, Pack, named_columns, option

if TYPE_CHECKING:
    from geohfc.output.quotes.result import Quotes

_MOST_ROWS, _WIDEST_ADDRESS = 20, 30


def run(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A design folder, or an import.")],
    addresses: Annotated[list[Path], option("FILE", "The addresses to price.")],
    columns: Columns = None,
    crs: Annotated[str | None, option("CRS", "The CRS of a list that states none.")] = None,
    osm: Annotated[
        list[Path] | None, option("FILE", "Streets and buildings, in place of the folder's.")
    ] = None,
    out: Annotated[Path, option("DIR", "The folder for the quotes.")] = Path("quotes"),
    units: Annotated[str | None, option("metric|us", "By default, the folder's.")] = None,
    workbook: Annotated[bool, option(None, "Add quotes.xlsx.", "--workbook")] = False,
    pack: Pack = False,
    dxf: Dxf = False,
    kmz: Kmz = False,
) -> None:
    """Price each listed address alone: already served, a drop, an extension, or out of reach."""
    from geohfc.brownfield.quoting import quote
    from geohfc.cli.console import printable, showing_progress
    from geohfc.core.progress import Update
    from geohfc.output.quotes import check_destination

    check_destination(out, workbook, pack=pack, dxf=dxf, kmz=kmz)
    with showing_progress(units) as progress:
        quotes = quote(
            folder, addresses=addresses, columns=named_columns(columns or []), crs=crs, osm=osm,
            units=units, progress=progress,
        )  # fmt: skip
        progress(Update("export", "stage", "Writing the quotes"))
        quotes.save(out, workbook=workbook, pack=pack, dxf=dxf, kmz=kmz)
    lines = [*_addresses(quotes), *_outcomes(quotes), *_groups(quotes)]
    lines += [f"Assumed: {text}" for text in quotes.summary["assumptions"]]
    print(printable("\n".join(lines).rstrip()))
    print(printable(f"\nFiles are in {out}: open map.html in a browser, or quotes.csv."))


def _addresses(quotes: Quotes) -> Iterator[str]:
    from geohfc.core.units import units_of

    if len(quotes.addresses) > _MOST_ROWS:
        return
    glossed, currency = units_of(quotes.summary).glossed, quotes.summary["currency"]
    yield f"{'Address':<{_WIDEST_ADDRESS}}  {'Outcome':<11}{currency:>9}  Work"
    for row in quotes.addresses.itertuples():
        name = " ".join(row.address.split())[:_WIDEST_ADDRESS] or f"Number {row.Index + 1}"
        words = glossed("; ".join(filter(None, (row.work, row.remarks))))
        yield f"{name:<{_WIDEST_ADDRESS}}  {row.outcome:<11}{_figure(row.cost):>9}  {words}"
    yield ""


def _outcomes(quotes: Quotes) -> Iterator[str]:
    from geohfc.output.quotes import OUTCOMES, UNREACHABLE

    table, currency = quotes.addresses, quotes.summary["currency"]
    yield f"{'Outcome':<16}{'Rows':>7}{f'Least, {currency}':>13}{'Median':>10}{'Most':>10}"
    for outcome, (title, _) in OUTCOMES.items():
        costs = table["cost"][table["outcome"] == outcome]
        least, middle, most = map(_figure, costs[costs > 0].quantile([0, 0.5, 1]))
        yield f"{title:<16}{len(costs):>7,}{least:>13}{middle:>10}{most:>10}".rstrip()
    reasons = table["remarks"][table["outcome"] == UNREACHABLE].value_counts()
    yield from (f"  {count:,}: {reason}" for reason, count in reasons.head().items())
    yield ""


def _groups(quotes: Quotes) -> Iterator[str]:
    from geohfc.core.units import units_of

    if quotes.groups.empty:
        return
    units, currency = units_of(quotes.summary), quotes.summary["currency"]
    yield f"{'Could share':<16}{'Homes':>7}{currency:>13}{'A home':>10}{'Route':>10}  Homes a mile"
    for one in quotes.groups.nlargest(_MOST_ROWS, "homes").itertuples():
        costs = f"{one.cost:>13,.0f}{one.cost / one.homes:>10,.0f}"
        density = f"{units.length(one.route_m):>10}{_figure(one.homes_per_mile):>14}"
        yield f"{one.id:<16}{one.homes:>7,}{costs}{density}".rstrip()
    if (more := len(quotes.groups) - _MOST_ROWS) > 0:
        yield f"  and {more:,} more, in groups.csv"
    yield ""


def _figure(value: float | None) -> str:
    return "" if value is None or value != value else f"{value:,.0f}"
