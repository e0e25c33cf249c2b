"""``geohfc import``: read an operator's records of an existing plant as a design.

1. The `mapping` says how to read the `source_layers` as `records`, of the plant that is `standing`.
2. `coax` wires up the `devices` and `cables`, by `snapping`, `tracing` and `device_order`.
3. `background`, `homes`, `trunks`, `supplies`, `sites` and `routes` complete the plant.

`assumptions` keeps what was inferred, and `fault_summary` sums up what is wrong.
"""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from geohfc.analysis import analyse
from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.background import Background, find_background
from geohfc.brownfield.importing.coax import wire_up
from geohfc.brownfield.importing.devices import as_built
from geohfc.brownfield.importing.fault_summary import faults_by_kind, with_homes_on_lines
from geohfc.brownfield.importing.homes import connections, find_homes
from geohfc.brownfield.importing.mapping import (
    LINE_LAYERS,
    MappingSource,
    PlantMapping,
    read_mapping,
)
from geohfc.brownfield.importing.records import Records, check_lengths, read_records
from geohfc.brownfield.importing.routes import add_routes
from geohfc.brownfield.importing.sites import add_sites
from geohfc.brownfield.importing.source_layers import opened
from geohfc.brownfield.importing.supplies import add_supplies
from geohfc.brownfield.importing.trunks import Fiber, trace_fiber
from geohfc.catalog import Catalog, CatalogSource
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.catalog.technologies import technology_of
from geohfc.core.progress import Reporter, Update
from geohfc.core.wording import listed
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.design import Design
from geohfc.plant import Ids, Plant
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.editor import Editor
from geohfc.sources.inputs import OPTIONS, Inputs
from geohfc.sources.price_list import priced_catalog

__all__ = ["import_plant"]

File = str | PathLike[str]


def import_plant(
    plant: File,
    mapping: MappingSource,
    *,
    catalog: CatalogSource | Sequence[CatalogSource] = None,
    prices: File | None = None,
    addresses: Any = None,
    osm: File | Sequence[File] | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Design:
    """Read an operator's export of an existing plant, and work out its levels.

    Faults in the records raise nothing: they are in the design's `violations`, and summed up in
    ``summary["import"]``. The column `assumed` says what was inferred of each feature.

    Parameters
    ----------
    plant
        A GeoPackage, a file geodatabase, or a folder or zip file of layers.
    mapping
        A TOML file, or a dictionary of the same shape, that names its layers, fields and parts.
    catalog
        The plant's band, levels and parts: anything that `load_catalog` takes.
    prices
        A price list, as .xlsx or CSV, to lay over it. ``geohfc catalog --prices`` writes one.
    addresses
        The homes, as a file or a frame, or a list of them.
    osm
        An OpenStreetMap extract, for streets and buildings, and for homes if nothing else has them.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        If a file cannot be read, or the mapping does not fit the export.
    """
    given = Inputs.among(dict.fromkeys(OPTIONS) | {"addresses": addresses, "osm": osm})
    report, account = Reporter(progress), Account()
    names, chosen = read_mapping(mapping), priced_catalog(catalog, prices, report)
    technology_of(chosen).require("import")
    with report.stage("records", "Reading the records"), opened(Path(plant), report) as export:
        warn_of_doubts(chosen, report)
        records = read_records(export, names, account, report)
        for layer in LINE_LAYERS:
            check_lengths(records.of(layer), names.name, account)
        wired = wire_up(records, names, chosen, account)
        background = find_background(wired, records.projection, export, names, given, report)
        if unread := export.unread():
            report.note(f"{plant}: the mapping leaves out {listed(unread, 20)}.")
    with report.stage("plant", "Joining up the plant and working out its levels"):
        chosen = as_built(chosen, wired, report)
        fiber = trace_fiber(wired, records, chosen, names.snap_m, account)
        whole = _completed(wired, fiber, background, records, names, chosen, account)
        account.tell(report)
        _remark_on(whole, report)
        analysis = with_homes_on_lines(analyse(whole, chosen))
        setting = _setting(Path(plant).stem, whole, fiber, background, account)
        design = assemble(analysis, setting, faults=account.faults)
    design.summary["import"] = faults_by_kind(analysis, account.faults) | {
        "assumed": account.counts()
    }
    design.summary.update(report.record())
    return design


def _completed(
    plant: Plant,
    fiber: Fiber,
    background: Background,
    records: Records,
    mapping: PlantMapping,
    catalog: Catalog,
    account: Account,
) -> Plant:
    """Return the devices and coax with all else that a plant has."""
    homes = find_homes(plant, background.premises, records, mapping, catalog, account)
    joined = list(connections(plant, homes, catalog, account))
    editor = Editor(plant, catalog, ids=Ids(account.taken))
    for element in (*fiber.headends, *fiber.trunks, *joined):
        editor.put(element)
    add_supplies(editor, records, account)
    add_sites(editor, records, account)
    add_routes(editor, fiber.sheaths)
    return editor.plant()


def _remark_on(plant: Plant, report: Reporter) -> None:
    km = sum(route.length_m for route in plant.routes.values()) / 1000
    report.note(f"Routes were inferred from the cables: {km:,.1f} km.")
    if not plant.premises:
        report.warn("The plant has no homes. Give --addresses or --osm, or map homes under [taps].")


def _setting(
    name: str, plant: Plant, fiber: Fiber, background: Background, account: Account
) -> Setting:
    total = sum(premise.homes or 0 for premise in plant.premises.values())
    low, high = background.homes_range or (total, total)
    shapes = gpd.GeoSeries([record.geometry for record in fiber.shared], crs=plant.crs)
    cables = gpd.GeoDataFrame([record.own for record in fiber.shared], geometry=shapes)
    return Setting(
        background=background_layers(background.layers, plant.crs),
        facts={
            "name": name,
            "method": "import",
            "seed": None,
            "attribution": background.attribution,
        },
        own_columns=account.columns(plant),
        extra_layers={"fiber_cables": cables.to_crs(LON_LAT)} if fiber.shared else {},
        rejected=background.rejected,
        homes_doubt=(max(total - low, 0), max(high - total, 0)),
    )
