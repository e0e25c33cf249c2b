"""Find the rows of an address list that are not homes, by their words and by registers' codes."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import shapely

from geohfc.core.arrays import Bools, Objects
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.address_columns import DWELLINGS
from geohfc.sources.files.addresses import Listing
from geohfc.sources.files.registers import ADDRESS_CODES
from geohfc.sources.files.row_filters import (
    Exclusion,
    RowFilter,
    reasons_of,
    report_left_out,
    rows_saying,
    ruled_out,
    tallied,
)
from geohfc.sources.files.shapes import POINTS, POLYGONS
from geohfc.sources.files.table import name_key, passing
from geohfc.sources.files.vocabulary import Words

_SO_MANY = re.compile(
    r"(?i)(?<![\w-])([2-9]|[1-9]\d+)[ -]?(units|flats|apartments|apts|dwellings|homes|families"
    r"|logements|wohnungen|we)\b|\b(units|flats|apartments|apts) \w+ ?(-|to) ?\w+"
)
_RANGE = re.compile(r"\d+ ?[-\u2013] ?\d+\b")
_TOTAL = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt|итого)"
    r"( (homes|units|général|general))?:?"
)
_FIRMS = re.compile(
    r"(organi[sz]ation|business|company|firm|bus|org)name|organi[sz]ation|dba|enseigne"
)
_HOMES = RowFilter(
    "addresses",
    "counted as homes",
    absent=vocabulary.ENDED | vocabulary.UNBUILT | vocabulary.ALIAS,
    good=vocabulary.HOME,
    bad=vocabulary.NOT_HOME | vocabulary.POLE | vocabulary.EQUIPMENT,
    telling=vocabulary.STATE_FIELDS
    | vocabulary.KIND_FIELDS
    | vocabulary.FLAG_FIELDS
    | Words("res_bus res_com*"),
    codes=ADDRESS_CODES,
)


def not_homes(listing: Listing, report: Reporter) -> Objects:
    """Return by row why the list's own fields rule it out, or ""."""
    table, column = listing.table, listing.roles.get("homes")
    skip = {*listing.roles.values()} - _HOMES.coded(table).keys()
    skip |= {*listing.decided, table.group or ""}
    exclusions = [*_totals(listing), *ruled_out(table, _HOMES, report, skip)]
    if column and DWELLINGS.named_in(column):  # A count of dwellings outranks a class.
        has_homes = (listing.rows["counted"] & (listing.rows["homes"] > 0)).to_numpy()
        exclusions = [_outranked(each, has_homes, listing, report) for each in exclusions]
    report_left_out(table, exclusions, _HOMES, report)
    reasons = reasons_of(exclusions, len(table.cells))
    _warn_of_firms(listing, reasons == "", report)
    if "homes" not in listing.named:
        _warn_of_blocks(listing, reasons == "", report)
    return reasons


def _totals(listing: Listing) -> Iterator[Exclusion]:
    """Find a spreadsheet's rows of totals, which may have had coordinates filled down to them."""
    table = listing.table
    labels = (listing.roles.get(role) for role in ("address", "street", "number"))
    for column in dict.fromkeys([*map(str, table.cells.columns[:1]), *filter(None, labels)]):
        text = table.text(column)
        is_total = passing(_TOTAL.fullmatch, text)
        if column not in listing.decided and 0 < 2 * is_total.sum() <= len(text):
            yield Exclusion(column, np.where(is_total, text, ""), by_kind=False)


def _outranked(
    exclusion: Exclusion, has_homes: Bools, listing: Listing, report: Reporter
) -> Exclusion:
    column, values, by_kind = exclusion
    spared = has_homes & by_kind & (values != "")
    if spared.any():
        report.warn(
            f"{listing.table.name}: counted {counted(spared.sum(), 'row')} whose {column} "
            f"is {tallied(values[spared])}, as {listing.roles['homes']} gives them homes. "
            f'To leave them out, pass --where "{column}!=VALUE".'
        )
    return exclusion._replace(values=np.where(spared, "", values))


def _warn_of_blocks(listing: Listing, kept: Bools, report: Reporter) -> None:
    """Point out a row that is called a block of flats, and that is counted as one home."""
    table = listing.table
    _, spot, sizes = np.unique(listing.xy, axis=0, return_inverse=True, return_counts=True)
    alone = kept & ~listing.rows["counted"].to_numpy() & (sizes[spot.ravel()] == 1)
    alone &= table.text(listing.roles.get("unit")) == ""
    says_so = chain(
        rows_saying(table, vocabulary.SEVERAL_HOMES, set(listing.roles.values())),
        ((str(column), _spells_out_homes(listing, str(column))) for column in table.cells),
    )
    for column, is_block in says_so if alone.any() else ():
        if (found := alone & is_block).any():
            report.warn(
                f"{table.name}: counted one home for each row whose {column} is "
                f"{tallied(table.text(column)[found])}. If they hold more, give their homes in a "
                "column named homes."
            )
            return


def _spells_out_homes(listing: Listing, column: str) -> Bools:
    """Tell which rows say "6 flats", or have an address such as "2-8 Elm St" where few do."""
    text = listing.table.text(column)
    found = passing(_SO_MANY.search, text)
    if column in (listing.roles.get("address"), listing.roles.get("number")):
        ranges = passing(_RANGE.match, text)
        found |= ranges & (2 * ranges.sum() < len(text))  # In Queens, every number has a hyphen.
    return found


def _warn_of_firms(listing: Listing, kept: Bools, report: Reporter) -> None:
    table = listing.table
    for column in (each for each in table.cells if _FIRMS.fullmatch(name_key(each))):
        named = kept & (table.text(column) != "")
        if column not in listing.decided and named.any() and not named.all():
            report.warn(
                f"{table.name}: counted as homes {counted(named.sum(), 'row')} whose {column} is "
                f'{tallied(table.text(column)[named])}. To omit them, pass --where "{column}=".'
            )


def outlines(shapes: Objects, labels: Objects, name: str, report: Reporter) -> Bools:
    """Tell which polygons lie round other rows, like a boundary, or a parcel round its point."""
    dimensions, sizes = shapely.get_dimensions(shapes), shapely.area(shapes)
    polygons = np.flatnonzero(dimensions == POLYGONS)
    found = np.zeros(len(shapes), bool)
    if len(polygons) == 0:
        return found
    position, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(
        shapes[polygons], "contains"
    )
    outer = polygons[position]
    # One point settles it. It takes two smaller polygons, as neighbours may overlap by mistake.
    weights = np.where(dimensions[inner] == POINTS, 2, 2 * sizes[inner] < sizes[outer])
    found = np.bincount(outer, weights, len(shapes)) >= 2
    if found.any():
        report.warn(
            f"{name}: left out {counted(found.sum(), 'polygon')} drawn round other rows, as an "
            f"outline and no home: {listed(labels[found])}."
        )
    return found
