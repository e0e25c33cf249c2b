"""Read an uploaded area file, whose name is only ever shown and never used as a path."""

import tempfile
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files import read_area

SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".parquet", ".fgb", ".wkt")


def read_upload(content: bytes, name: str, layer: str, select: str, crs: str) -> dict[str, Any]:
    """Return the file's area as GeoJSON in lon/lat, a name for it, and notes on how it was read."""
    suffix = next((known for known in SUFFIXES if name.lower().endswith(known)), None)
    if suffix is None:
        raise InputError(
            f"{name}: upload GeoJSON, a GeoPackage, KML, KMZ, GeoParquet, or a shapefile zipped "
            "with its .shx, .dbf and .prj files."
        )
    if set(layer) & set("/\\\0") or len(layer.encode()) > 200:
        raise InputError(f"{name} has no layer {layer!r}. Give a layer's name alone.")
    report = Reporter()
    with tempfile.TemporaryDirectory(prefix="geohfc-upload-") as folder:
        file = Path(folder, f"upload{suffix}")
        file.write_bytes(content)

        def renamed(text: str) -> str:
            return text.replace(str(file), name).replace(file.name, name)

        source = file.with_name(f"{file.name}#{layer}") if layer else file
        try:
            area = read_area(
                source, select=[select] if select else [], crs=crs or None, report=report
            )
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    title = name[: -len(suffix)] if area.name.startswith(file.stem) else area.name
    notes = [renamed(note) for note in (*report.warnings, *report.notes)]
    return {"area": mapping(area.shape), "name": title, "notes": notes}
