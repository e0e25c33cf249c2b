"""The desk's long work, by the functions behind the commands. Only the worker loads the solver."""

from __future__ import annotations

import shutil
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geohfc
from geohfc.catalog import Catalog
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.reading import parse_settings
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.brief import Brief
from geohfc.desk.cards import is_sound
from geohfc.desk.home_count import corrected_survey
from geohfc.desk.order import (
    CATALOG_KINDS,
    AppraiseOrder,
    HomesOrder,
    ImportOrder,
    Order,
    ReviseOrder,
    UpgradeOrder,
)
from geohfc.desk.outline import clicked_houses
from geohfc.desk.pins import pinned
from geohfc.desk.plant_records import records_of
from geohfc.desk.record import Record, restore_inputs, write_record
from geohfc.desk.uploads import Uploads
from geohfc.output.headline import Rows
from geohfc.plant.layers import SUMMARY

if TYPE_CHECKING:
    from geohfc.output.design import Design
    from geohfc.output.difference import Difference
    from geohfc.output.quotes.result import Quotes
    from geohfc.planning.effort import Effort
    from geohfc.scenarios import Comparison
    from geohfc.sources.survey import Survey

    Result = Design | Quotes | Difference | Comparison


def fill(
    make: Callable[[Reporter], Result],
    record: Record,
    uploads: Uploads,
    options: dict[str, Any],
    folder: Path,
    report: Reporter,
) -> None:
    """Make a result, and save it in its folder with its record. `options` are those of `save`."""
    result = make(report)
    with report.stage("export", "Writing the files"):
        for one in result.designs.values() if hasattr(result, "designs") else [result]:
            if not isinstance(one, geohfc.Difference):
                _reword(one.summary, uploads)
        result.save(folder, **options)
        if isinstance(found := getattr(result, "difference", result), geohfc.Difference):
            record.changes = _change_rows(found)
        write_record(record, folder, uploads)


def design(brief: Brief[Order], assumed: list[str], report: Reporter) -> Design:
    """Design a new build. `assumed` are warnings that its catalogue inherits."""
    from geohfc.planning.regions import design_area

    return design_area(*_problem(brief, assumed, report), report)


def compare_technologies(brief: Brief[Order], report: Reporter) -> Comparison:
    """Design a new build as HFC and as a PON."""
    from geohfc.scenarios import technologies

    return technologies.compare_technologies(*_problem(brief, [], report), report)


def _problem(
    brief: Brief[Order], assumed: list[str], report: Reporter
) -> tuple[Survey, Catalog, Effort]:
    from geohfc.planning.effort import Effort

    order = brief.order
    effort = Effort(order.method, order.time_limit, order.seed, build=order.build)
    catalog = brief.catalog(report)
    survey = pinned(corrected_survey(brief, report), order.pins, catalog)
    warn_of_doubts(catalog, report, survey.streets.get("construction", ()))
    report.warnings += [one for one in assumed if one not in report.warnings]
    return survey, catalog, effort


def import_plant(brief: Brief[ImportOrder], report: Reporter) -> Design:
    """Read an operator's records."""
    order = brief.order
    return geohfc.import_plant(
        records_of(brief),
        order.mapping or brief.path("mapping") or {},
        catalog=[*brief.sources, parse_settings(order.settings)],
        prices=brief.path("prices"),
        addresses=brief.paths("addresses"),
        osm=brief.osm if order.use_map else None,
        progress=report.listener,
    )


def upgrade(brief: Brief[UpgradeOrder], subject: Path, report: Reporter) -> Design:
    """Upgrade a plant, under its own catalogue unless the order starts from another."""
    order = brief.order
    return geohfc.upgrade(
        subject,
        catalog=_other_catalog(brief),
        prices=brief.path("prices"),
        settings=order.settings,
        only=order.onus or None,
        progress=report.listener,
        **_new_homes(brief, subject),
    )


def compare_overbuild(brief: Brief[UpgradeOrder], subject: Path, report: Reporter) -> Comparison:
    """Upgrade a whole plant, and overbuild it in fiber."""
    from geohfc.scenarios.technologies import compare_plant

    terms = _other_catalog(brief), brief.path("prices"), brief.order.settings
    return compare_plant(subject, _new_homes(brief, subject), *terms, report.listener)


def _other_catalog(brief: Brief[UpgradeOrder]) -> list[Any] | None:
    is_own = brief.order.catalog_of is not None and "catalog" not in brief.order.files
    return None if is_own else brief.sources


def quote(brief: Brief[HomesOrder], subject: Path, report: Reporter) -> Quotes:
    """Price each house alone."""
    if not (homes := _new_homes(brief, subject))["addresses"]:
        raise InputError("There is nothing to quote. Click a house, or upload a list.")
    return geohfc.quote(subject, progress=report.listener, **homes)


def revise(brief: Brief[ReviseOrder], subject: Path, report: Reporter) -> Design:
    """Change a job that is partly built."""
    order = brief.order
    return geohfc.revise(
        subject,
        built=order.onus,
        avoid=brief.layers("avoid", order.avoid, "A closure", forbids=order.forbids),
        prices=brief.path("prices"),
        settings=order.settings,
        progress=report.listener,
        **_new_homes(brief, subject),
    )


def appraise(brief: Brief[AppraiseOrder], subject: Path, report: Reporter) -> Design:
    """Work out a design's business case. A price list reaches it as the catalogue that it gives."""
    order, is_repriced = brief.order, bool(brief.path("prices"))
    settings = tomllib.loads(brief.catalog(report).to_toml()) if is_repriced else order.settings
    return geohfc.appraise(
        subject, settings=settings, budgets=order.budgets, progress=report.listener
    )


def compare(old: Path, new: Path, report: Reporter) -> Difference:
    """Set two designs side by side."""
    with report.stage("plant", "Comparing the designs"):
        return geohfc.diff(old, new)


def reopen(unpacked: Path, name: str, record: Record, uploads: Uploads, report: Reporter) -> Design:
    """Recompute someone's design, with any edits in it, so that every file is written afresh."""
    try:
        restore_inputs(unpacked, uploads)
        files = record.order.every_file() if record.order else ()
        if not all(kind in CATALOG_KINDS or uploads.find(file.id) for kind, file in files):
            record.order = None  # The design's own homes and lots then stand for its files.
        result = geohfc.update(unpacked, progress=report.listener)
        if not is_sound(result.summary):
            raise InputError(f"{name}: its {SUMMARY} is spoilt. Zip the folder without that file.")
        if record.job == "appraise":
            return geohfc.appraise(result, budgets=record.budgets, progress=report.listener)
    except InputError as error:
        raise InputError(str(error).replace(str(unpacked), name)) from None
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} holds a damaged design ({error!r}). Try it without its {SUMMARY}."
        ) from None
    finally:
        shutil.rmtree(unpacked, ignore_errors=True)
    return result


def write_pack(folder: Path, file: Path, is_for_crew: bool, _: Reporter) -> None:
    """Write the construction pack of a design. The crew's has no prices."""
    from geohfc.output.pack import pdf
    from geohfc.output.results import up_to_date

    files = (None, file) if is_for_crew else (file, None)
    pdf.write_pack(up_to_date(geohfc.load(folder)), *files)


def _new_homes(brief: Brief[HomesOrder], subject: Path) -> dict[str, Any]:
    """Return the arguments that give the listed and the clicked homes."""
    order = brief.order
    addresses: list[Any] = [*brief.paths("addresses")]
    if order.houses and any(order.columns.values()):
        raise InputError(
            "Clicked houses cannot join a list whose columns you chose. Remove one or the other."
        )
    if order.houses:
        addresses.append(clicked_houses(subject, order.houses))
    osm = brief.osm if order.use_map else None
    return {"addresses": addresses, "columns": order.columns, "crs": order.crs or None, "osm": osm}


def _reword(summary: dict[str, Any], uploads: Uploads) -> None:
    """Put in the desk's words all that the folder's pages will say."""
    for holder in (summary, summary.get("finance") or {}):
        for key in holder.keys() & {"notes", "warnings", "assumptions", "cautions"}:
            holder[key] = [uploads.reword(str(text)) for text in holder[key]]
    summary["name"] = uploads.own_name(str(summary["name"]))


def _change_rows(found: Difference) -> Rows:
    """Return the change in cost, and then the changes by layer."""
    rows = [("The change in cost", "unknown, since the currencies differ")]
    if found.cost is not None:
        rows = [("The whole job", f"{found.cost + found.built_cost:+z,.0f} {found.currency}")]
    if found.built_cost:
        rows.append(("Built since, and off the bill", f"{found.built_cost:,.0f} {found.currency}"))
    for layer, counts in found.by_layer().drop(columns=["built", "cost"]).iterrows():
        if words := ", ".join(f"{count:,} {change}" for change, count in counts.items() if count):
            rows.append(
                (f"Changes to {str(layer).replace('_', ' ').replace('onus', 'ONUs')}", words)
            )
    return rows
