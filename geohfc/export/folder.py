"""The design folder: which files it holds."""

from __future__ import annotations

import json
import time
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from geohfc.errors import GeohfcError
from geohfc.export.destination import replacing, require_closed, require_room
from geohfc.layers import LAYERS

if TYPE_CHECKING:
    from geohfc.design_data import DesignData

GEOPACKAGE = "design.gpkg"
_ALWAYS = (
    GEOPACKAGE, "design.qgz", "map.html", "bom.csv", "summary.json", "catalog.toml",
    *(f"geojson/{name}.geojson" for name in LAYERS),
)  # fmt: skip


def check_destination(
    folder: str | PathLike[str], *, kmz: bool = False, workbook: bool = False
) -> None:
    """Raise `InputError` if a design could not be saved in `folder`. Writes nothing."""
    optional = {"design.kmz": kmz, "bom.xlsx": workbook}
    require_room(Path(folder), [*_ALWAYS, *(name for name, wanted in optional.items() if wanted)])
    require_closed(Path(folder, GEOPACKAGE))


def save(design: DesignData, folder: Path, *, kmz: bool, workbook: bool) -> None:
    """Write the design folder, and add the time that took to the design's summary."""
    started = time.perf_counter()
    check_destination(folder, kmz=kmz, workbook=workbook)
    try:
        with replacing(folder) as fresh:
            _write_files(design, fresh, kmz=kmz, workbook=workbook)
            _record_seconds(design, time.perf_counter() - started)
            summary = json.dumps(design.summary, indent=2, ensure_ascii=False, allow_nan=False)
            (fresh / "summary.json").write_text(f"{summary}\n", "utf-8")
    except OSError as error:
        raise GeohfcError(
            f"Could not write the design to {folder}: {error.strerror or error}. Check for a full "
            "disk, or a file that is open in another program. The folder is as it was."
        ) from error


def _write_files(design: DesignData, folder: Path, *, kmz: bool, workbook: bool) -> None:
    # Loaded here so that `check_destination` answers at once.
    from geohfc.export.geojson import write_geojson
    from geohfc.export.geopackage import write_geopackage
    from geohfc.export.qgis.project import write_project
    from geohfc.export.qgis.styles import layer_styles
    from geohfc.export.tables import write_csv
    from geohfc.export.webmap import web_map

    styles = layer_styles(design)
    write_geopackage(design, styles, folder / GEOPACKAGE)
    write_project(design, styles, GEOPACKAGE, folder / "design.qgz")
    web_map(design).save(folder / "map.html")
    (folder / "geojson").mkdir()
    for name in LAYERS:
        write_geojson(getattr(design, name), folder / "geojson" / f"{name}.geojson")
    write_csv(design.bom, folder / "bom.csv")
    if len(design.rejected):
        write_csv(design.rejected, folder / "rejected_addresses.csv")
    (folder / "catalog.toml").write_text(design.catalog.to_toml(), "utf-8")
    if kmz:
        from geohfc.export.kmz import write_kmz

        write_kmz(design, folder / "design.kmz")
    if workbook:
        from geohfc.export.workbook import write_workbook

        write_workbook(design, folder / "bom.xlsx")


def _record_seconds(design: DesignData, export: float) -> None:
    seconds = design.summary.setdefault("seconds", {})
    designing = seconds.pop("total", 0.0) - seconds.get("export", 0.0)
    seconds.update(export=round(export, 2), total=round(designing + export, 2))
