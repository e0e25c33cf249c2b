"""The design folder: which files it holds."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from geohfc.output.destination import replacing, require_own_folder, require_room
from geohfc.output.manifest import is_edited, read_manifest
from geohfc.output.pack import require_extra
from geohfc.plant.layers import (
    BOM,
    BOM_BY_ONU,
    CATALOG,
    FORMAT,
    GEOPACKAGE,
    LAYERS,
    MAP,
    PROJECT,
    REJECTED,
    SPLICES,
    SUMMARY,
)

if TYPE_CHECKING:
    import pandas as pd

    from geohfc.output.geopackage_update import Revision
    from geohfc.output.pack.issue import Issue
    from geohfc.plant.design_data import DesignData

_ALWAYS = (
    GEOPACKAGE, PROJECT, MAP, BOM, BOM_BY_ONU, SPLICES, SUMMARY, CATALOG,
    *(f"geojson/{name}.geojson" for name in LAYERS),
)  # fmt: skip
WORKBOOK = "bom.xlsx"
_OPTIONAL = {"kmz": "design.kmz", "workbook": WORKBOOK, "pack": "pack.pdf", "dxf": "design.dxf"}
# Each is written with the optional file of its key.
_BESIDE = {"pack": "crew.pdf", "dxf": "design.prj"}
OPTIONAL_FILES = (*_OPTIONAL.values(), *_BESIDE.values())

Writers = Mapping[str, Callable[[Path], None]]
"""By a file's name, what writes it."""


def check_destination(folder: str | PathLike[str], **options: bool) -> None:
    """Raise `InputError` if a design could not be saved in `folder`. Writes nothing.

    The `options` say which of `kmz`, `workbook`, `pack` and `dxf` are wanted.
    """
    require_room(Path(folder), _file_names(options))


def save(design: DesignData, folder: Path, more: Writers, **options: bool) -> None:
    """Write the design folder, and add the time that took to the design's summary.

    `more` adds files, or takes the place of an optional one.
    """
    from geohfc.output.results import up_to_date

    require_room(folder, [*_file_names(options), *more])
    options = {key: wanted and _OPTIONAL[key] not in more for key, wanted in options.items()}
    with replacing(folder) as fresh:
        for name, write in more.items():
            write(fresh / name)
        _write(up_to_date(design), fresh, options)


def save_issue(design: DesignData, folder: Path, issue: Issue, dxf: bool) -> None:
    """Write a pack, and any DXF, in a folder of their own."""
    from geohfc.output.results import up_to_date

    names = optional_files({"pack": True, "dxf": dxf})
    require_own_folder(folder, names, OPTIONAL_FILES, "pack")
    current = up_to_date(design)
    with replacing(folder) as fresh:
        write_optional(current, fresh, {"pack": True, "dxf": dxf}, issue)
    design.summary.update({k: v for k, v in current.summary.items() if k == "pack_warnings"})


def present_options(folder: Path, **wanted: bool) -> dict[str, bool]:
    """Return the `wanted` optional files, and those that geohfc wrote there before."""
    ours = [name for name in read_manifest(folder) if (folder / name).is_file()]
    options = {
        key: wanted.get(key, False) or name in ours or _BESIDE.get(key) in ours
        for key, name in _OPTIONAL.items()
    }
    require_extra(pack=options["pack"], dxf=options["dxf"])
    return options


def revise(
    design: DesignData, folder: Path, revision: Revision, keep: Collection[str], **options: bool
) -> list[str]:
    """Bring up to date the folder that a design came from, which the caller has `locked`.

    The files in `keep` stay as they are if the user has edited them. Return those that did.
    """
    ours = read_manifest(folder)
    kept = [name for name in keep if is_edited(folder / name, ours.get(name))]
    drafted = partial(revision.drafted, design)
    with replacing(folder, kept, drafted) as fresh:
        _write(design, fresh, options, kept=[GEOPACKAGE, *kept])
    return kept


def write_summary(summary: Mapping[str, object], folder: Path) -> None:
    """Write a folder's ``summary.json``."""
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(f"{text}\n", "utf-8")


def optional_files(options: Mapping[str, bool]) -> list[str]:
    """Return the names of the wanted optional files, or raise if they need a missing extra."""
    require_extra(pack=options.get("pack", False), dxf=options.get("dxf", False))
    return [name for files in (_OPTIONAL, _BESIDE) for k, name in files.items() if options.get(k)]


def _file_names(options: Mapping[str, bool]) -> list[str]:
    return [*_ALWAYS, *optional_files(options)]


def _write(
    design: DesignData, folder: Path, options: Mapping[str, bool], kept: Collection[str] = ()
) -> None:
    """Write every file that is not `kept`."""
    started = time.perf_counter()
    # These may add a warning to the summary, which the map shows.
    write_optional(design, folder, options)
    _write_files(design, folder, kept)
    _record_seconds(design, time.perf_counter() - started)
    write_summary(design.summary | {"format": FORMAT}, folder)


def _write_files(design: DesignData, folder: Path, kept: Collection[str]) -> None:
    # Loaded here so that `check_destination` answers at once.
    from geohfc.output.splices import splice_table
    from geohfc.output.tables import write_csv

    splices = splice_table(design)
    _write_layers(design, splices, folder, kept)
    write_csv(design.bom, folder / BOM)
    write_csv(design.bom_by_onu, folder / BOM_BY_ONU)
    write_csv(splices, folder / SPLICES)
    if len(design.rejected) and REJECTED not in kept:
        write_csv(design.rejected, folder / REJECTED)
    if CATALOG not in kept:
        (folder / CATALOG).write_text(design.catalog.to_toml(), "utf-8")


def _write_layers(
    design: DesignData, splices: pd.DataFrame, folder: Path, kept: Collection[str]
) -> None:
    from geohfc.core.workers import shared_pool
    from geohfc.output.geojson import write_geojson
    from geohfc.output.geopackage import write_geopackage
    from geohfc.output.qgis.project import write_project
    from geohfc.output.region import has_parts, write_maps
    from geohfc.output.region.on_workers import write_on_workers

    (folder / "geojson").mkdir()
    if not kept and has_parts(design) and (pool := shared_pool()) and pool.is_local:
        write_on_workers(design, folder, pool)
        return
    if PROJECT not in kept:
        write_project(design, GEOPACKAGE, folder / PROJECT)
    write_maps(design, folder, splices=splices)
    for name in LAYERS:
        write_geojson(getattr(design, name), folder / "geojson" / f"{name}.geojson")
    if GEOPACKAGE not in kept:
        write_geopackage(design, folder / GEOPACKAGE)


def write_optional(
    design: DesignData, folder: Path, options: Mapping[str, bool], issue: Issue | None = None
) -> None:
    """Write those of `kmz`, `workbook`, `pack` and `dxf` that are wanted."""
    if options.get("pack"):
        from geohfc.output.pack.pdf import write_pack

        write_pack(design, folder / _OPTIONAL["pack"], folder / _BESIDE["pack"], issue)
    if options.get("dxf"):
        from geohfc.output.pack.dxf import write_dxf

        write_dxf(design, folder / _OPTIONAL["dxf"], issue)
    if options.get("kmz"):
        from geohfc.output.kmz import write_kmz

        write_kmz(design, folder / _OPTIONAL["kmz"])
    if options.get("workbook"):
        from geohfc.output.workbook import write_workbook

        write_workbook(design, folder / _OPTIONAL["workbook"])


def _record_seconds(design: DesignData, export: float) -> None:
    seconds = design.summary.setdefault("seconds", {})
    designing = seconds.pop("total", 0.0) - seconds.get("export", 0.0)
    seconds.update(export=round(export, 2), total=round(designing + export, 2))
