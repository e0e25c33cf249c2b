"""Find the rows of an address list that are not homes."""

import numpy as np
import shapely

from geohfc.progress import Reporter
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.counts import DWELLINGS
from geohfc.sources.files.listing import Listing
from geohfc.sources.files.registers import register_codes
from geohfc.sources.files.shapes import POINTS, POLYGONS
from geohfc.sources.files.sieves import Sieve
from geohfc.sources.files.sifting import (
    Finding,
    reasons_of,
    report_left_out,
    rows_saying,
    sift,
    tallied,
)
from geohfc.sources.files.table import counted, listed
from geohfc.support.arrays import Bools, Objects

_HOMES = Sieve(
    "addresses",
    "counted as homes",
    absent=words.ENDED | words.UNBUILT | words.ALIAS,
    good=words.HOME,
    bad=words.NOT_HOME | words.POLE | words.EQUIPMENT,
    telling=words.STATE_FIELDS | words.KIND_FIELDS | words.FLAG_FIELDS,
)


def not_homes(listing: Listing, report: Reporter) -> Objects:
    """Return by row why the list's own fields rule it out, or ""."""
    table, column = listing.table, listing.roles.get("homes")
    skip = {*listing.roles.values(), *listing.decided, table.group or ""}
    findings = sift(table, _HOMES, report, skip, register_codes(table))
    if column and DWELLINGS.named_in(column):  # A count of dwellings outranks a class.
        has_homes = (listing.rows["counted"] & (listing.rows["homes"] > 0)).to_numpy()
        findings = [_outranked(each, has_homes, listing, report) for each in findings]
    report_left_out(table, findings, _HOMES, report)
    reasons = reasons_of(findings, len(table.cells))
    if "homes" not in listing.named:
        _warn_of_blocks(listing, reasons == "", report)
    return reasons


def _outranked(finding: Finding, has_homes: Bools, listing: Listing, report: Reporter) -> Finding:
    spared = has_homes & finding.by_kind & (finding.values != "")
    if spared.any():
        report.warn(
            f"{listing.table.name}: counted {counted(spared.sum(), 'row')} whose {finding.column} "
            f"is {tallied(finding.values[spared])}, as {listing.roles['homes']} gives them homes. "
            f'To leave them out, pass --where "{finding.column}!=VALUE".'
        )
    return finding._replace(values=np.where(spared, "", finding.values))


def _warn_of_blocks(listing: Listing, kept: Bools, report: Reporter) -> None:
    """Point out a row that is called a block of flats, and that is counted as one home."""
    table = listing.table
    _, spot, sizes = np.unique(listing.xy, axis=0, return_inverse=True, return_counts=True)
    alone = kept & ~listing.rows["counted"].to_numpy() & (sizes[spot.ravel()] == 1)
    alone &= table.text(listing.roles.get("unit")) == ""
    for column, is_block in rows_saying(table, words.SEVERAL_HOMES, set(listing.roles.values())):
        text, found = table.text(column), alone & is_block
        if found.any():
            report.warn(
                f"{table.name}: counted one home for each row whose {column} is "
                f"{tallied(text[found])}. Give their homes in a column named homes."
            )
            return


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
