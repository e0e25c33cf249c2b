"""Read GIS files through GDAL, from shapefiles to KML, and GeoParquet."""

import html
import json
import re
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError

from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError, MissingExtraError
from geohfc.core.gdal import configured
from geohfc.core.paths import readable_by_gdal
from geohfc.core.text_files import decode
from geohfc.core.wording import counted
from geohfc.sources.files.crs import map_crs
from geohfc.sources.files.table import Request, Table, free_name, joined_cells, text_frame, texts_of
from geohfc.sources.limits import check_rows

_DAMAGE = re.compile(r"(?i)corrupt|malformed|fread|truncat|failed to read|unexpected end")
_UNSTATED_CODE_PAGES = (0x00, 0x57)

_KML_STYLING = (
    "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility",
    "drawOrder", "icon", "snippet",
)  # fmt: skip
_TABLE_ROW = re.compile(
    r"(?is)<t[dh]\b[^>]*>((?:(?!</?t[dhr]\b).)*)</t[dh]>\s*"
    r"<td\b[^>]*>((?:(?!</?t[dhr]\b).)*)</td>\s*</tr>"
)
_LABELLED = re.compile(r"\s*([^\W\d][\w .#/()-]{0,39}?)\s*[:=](?!//)\s*(.*?)\s*")


def layer_names(path: Path, name: str) -> list[str]:
    """Return the names of a file's layers."""
    with _reading(name):
        return [layer for layer, _ in pyogrio.list_layers(path) if layer != "layer_styles"]


def glance(path: Path, layer: str | None, name: str) -> tuple[str | None, list[str]]:
    """Return a layer's type of geometry and its fields, without reading its rows."""
    with _reading(name):
        info = pyogrio.read_info(path, layer=layer)
    return info["geometry_type"], list(info["fields"])


def straightened(texts: Objects) -> Objects:
    """Return the shapes in WKT or hex WKB that has arcs, as short straight pieces."""
    with tempfile.TemporaryDirectory() as scratch, _reading("A curved shape"):
        path = Path(scratch, "curves.csv")
        pd.DataFrame({"row": 0, "WKT": texts}).to_csv(path, index=False)
        with readable_by_gdal(path) as file:
            return np.asarray(_shapes(pyogrio.raw.read(file, force_2d=True)[2]))


def read_layer(
    path: Path, layer: str | None, name: str, encoding: str | None = None, joiner: str = ";"
) -> Table:
    """Return one layer, or the only one. `joiner` parts the texts in a field that lists some."""
    options: dict[str, Any] = {"layer": layer, "encoding": encoding, "datetime_as_string": True}
    if path.suffix == ".geojson":
        options["DATE_AS_STRING"] = "YES"
    with _reading(name):
        info = pyogrio.read_info(path, layer=layer, encoding=encoding)
        check_rows(info["features"], name)
        meta, fids, wkb, arrays = pyogrio.raw.read(path, force_2d=True, return_fids=True, **options)
        columns = dict(zip(meta["fields"], arrays, strict=True))
        for field, kind in zip(meta["fields"], meta["dtypes"], strict=True):
            if kind == "bool":  # Beside nulls, these arrive as floats.
                columns[field] = [{0: False, 1: True}.get(each) for each in columns[field]]
            elif kind == "list(str)":
                columns[field] = [v if v is None else joiner.join(v) for v in columns[field]]
            elif kind == "int64" and (abs(columns[field]) >= 2**53).any():
                columns[field] = _exact_integers(path, field, fids, columns[field], options)
    # A GeoPackage keeps the user's id column as its key. GDAL gives GeoJSON's ids likewise.
    key = info["fid_column"] or ("id" if path.suffix == ".geojson" and fids[:1].any() else "fid")
    if key != "fid" and key not in columns:
        columns = {key: fids, **columns}
    cells = text_frame(_as_text(columns), range(1, len(fids) + 1))
    return Table(name, cells, _shapes(wkb), _stated_crs(meta["crs"]))


def read_shapefile(path: Path, name: str, request: Request) -> Table:
    """Return a shapefile, which must be whole: GDAL reads a part of one without complaint."""
    beside = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    for suffix in (".shx", ".dbf"):
        if suffix not in beside:
            raise InputError(
                f"{name}: its {suffix} file is missing. Keep a shapefile's .shp, .shx, .dbf and "
                ".prj files together, or zip them."
            )
    for file in (path, beside[".shx"], beside[".dbf"]):
        if file.stat().st_size < _stated_size(file):
            raise InputError(f"{name}: its {file.suffix} file is cut short. Export it again.")
    return read_dbf(path, name, request)


def read_dbf(path: Path, name: str, request: Request) -> Table:
    """Return a dBASE table, or the shapefile that it belongs to."""
    encoding = request.encoding
    if encoding:
        decode(b" " * 4, name, encoding)  # Refuses an unknown name.
    elif not path.with_suffix(".cpg").exists():
        encoding = _dbf_encoding(path.with_suffix(".dbf").read_bytes(), name, request)
    return read_layer(path, None, name, encoding)


def read_parquet(path: Path, name: str, _: Request) -> Table:
    """Return a GeoParquet file, or a plain Parquet table."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise MissingExtraError.for_feature(f"Reading {name}", "parquet") from None
    import geopandas as gpd

    try:
        with pq.ParquetFile(path) as file:
            check_rows(file.metadata.num_rows, name)
            data = file.read()
        geo = json.loads((data.schema.metadata or {}).get(b"geo", "{}"))
        drawn = gpd.read_parquet(path, columns=[geo["primary_column"]]).geometry if geo else None
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None
    hidden = {*geo.get("columns", ()), "bbox", "__index_level_0__"}
    columns = {key: data[key].to_pylist() for key in data.column_names if key not in hidden}
    cells = text_frame(_as_text(columns), range(1, len(data) + 1))
    if drawn is None:
        return Table(name, cells)
    return Table(name, cells, shapely.force_2d(drawn.to_numpy()), drawn.crs)


def read_kml(path: Path, name: str, request: Request) -> Table:
    """Return the placemarks of every folder, with the fields that their descriptions list."""
    table = _all_layers(path, name, "folder")
    if table is None:
        raise InputError(f"{name} has no placemarks. Save the places themselves, not a link.")
    ticks = table.text(table.find(["visibility"]))
    if 0 < (unticked := (ticks == "0").sum()) < len(ticks):
        request.report.warn(
            f"{name}: read {counted(unticked, 'placemark')} that Google Earth shows as hidden. "
            "Delete any that are not meant."
        )
    cells = table.cells.drop(columns=list(_KML_STYLING), errors="ignore")
    if described := table.find(["description"]):
        listed = pd.DataFrame([*map(_fields_in, cells[described])], dtype=object).fillna("")
        own = {key: values for key, values in cells.items() if (values != "").any()}
        if len(listed.columns) and cells[described].str.contains("(?i)<table").any():
            del own[described]
        fields = {key: values.to_numpy() for key, values in listed.items() if key not in own}
        cells = text_frame([*own.items(), *fields.items()], cells.index)
    return replace(table, cells=cells.loc[:, (cells != "").any()])


def read_xml_layers(path: Path, name: str) -> Table:
    """Return the features of a GML or GPX file."""
    with configured(GML_FIELDTYPES="ALWAYS_STRING", GML_DOWNLOAD_SCHEMA="NO"):
        table = _all_layers(path, name, "layer", ("route_points", "track_points"))
    if table is None:
        raise InputError(f"{name} has no features that can be read. Export it as GeoPackage.")
    return replace(table, cells=table.cells.loc[:, (table.cells != "").any()])


def is_mapinfo(suffix: str, head: bytes) -> bool:
    """Tell a MapInfo table from text with tabs, which has the same suffix."""
    return suffix == ".mif" or (suffix == ".tab" and head.lstrip().lower().startswith(b"!table"))


def read_mapinfo(path: Path, name: str, request: Request) -> Table:
    """Return a MapInfo table, which must have all its files."""
    for suffix in (".mid",) if path.suffix == ".mif" else (".dat", ".map", ".id"):
        if not path.with_suffix(suffix).exists() and not path.with_suffix(".dbf").exists():
            raise InputError(
                f"{name}: its {suffix} file is missing. Keep a MapInfo table's files together, "
                "or zip them."
            )
    return read_layer(path, None, name, request.encoding)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn GDAL's errors, and its warnings of damage, into one message."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
            faults = [str(each.message) for each in caught if _DAMAGE.search(str(each.message))]
        except (DataSourceError, DataLayerError, UnicodeError) as error:
            faults = [str(error)]
        except (CRSError, UnboundLocalError):  # The second is pyogrio's, for a CRS not in UTF-8.
            faults = ["the definition of its CRS is garbled"]
    if faults:
        # GDAL's words come with its SQL, our scratch paths and advice for programmers.
        fault = re.sub(r"^sqlite3.* failed: |'?\S*[/\\]\S+ ?|;.*", "", faults[0]).strip(" .")
        raise InputError(
            f"{name} cannot be read: {fault}. It may be damaged or cut short. Export it again."
        )


def _as_text(columns: dict[str, Any]) -> Iterator[tuple[str, Objects]]:
    for field, values in columns.items():
        yield field, texts_of(values)


def _exact_integers(path: Path, field: str, fids: Any, rounded: Any, options: Any) -> Objects:
    """Read long ids again without their nulls, beside which they arrive as rounded floats."""
    filled = ~np.isnan(rounded)
    exact = np.full(len(fids), None)
    exact[filled] = pyogrio.raw.read(path, columns=[field], fids=fids[filled], **options)[3][0]
    return exact


def _shapes(wkb: Objects | None) -> Objects | None:
    if wkb is None:
        return None
    with np.errstate(invalid="ignore"):
        shapes: Objects = shapely.from_wkb(wkb, on_invalid="fix")
    return shapes


def _stated_crs(text: str | None) -> pyproj.CRS | None:
    """Return the CRS, unless it is a placeholder such as a GeoPackage's "Undefined SRS"."""
    crs = map_crs(text) if text else None
    return None if crs is None or "undefined" in crs.name.lower() else crs


def _stated_size(file: Path) -> int:
    with file.open("rb") as stream:
        header = stream.read(32).ljust(32, b"\x7f")
    if file.suffix.lower() == ".dbf":
        records, start, width = struct.unpack_from("<IHH", header, 4)
        return int(start + records * width)
    return 2 * int.from_bytes(header[24:28], "big")


def _dbf_encoding(data: bytes, name: str, request: Request) -> str | None:
    """Return the encoding of a table that has no .cpg file, or None to leave it to GDAL."""
    records = data[int.from_bytes(data[8:10], "little") :].replace(b"\0", b" ")
    guesses: list[tuple[str, str]] = []
    decode(b"\n".join(records.split()), name, None, lambda *guess: guesses.append(guess))
    if not guesses:
        return None if records.isascii() else "utf-8"
    if data[29] not in _UNSTATED_CODE_PAGES:
        return None
    request.warn_of_guess(name, *guesses[0])
    return guesses[0][0]


def _all_layers(path: Path, name: str, word: str, skipped: tuple[str, ...] = ()) -> Table | None:
    """Return the layers of a file as one table, with a column that names each row's layer."""
    names = [layer for layer in layer_names(path, name) if layer not in skipped]
    layers = {layer: read_layer(path, layer, name) for layer in names}
    layers = {key: each for key, each in layers.items() if len(each.cells)}
    if not layers:
        return None
    cells = joined_cells([each.cells for each in layers.values()])
    group = free_name(word, cells) if len(layers) > 1 else None
    if group:
        cells[group] = np.repeat([*layers], [len(each.cells) for each in layers.values()])
    shapes = [
        np.full(len(each.cells), None) if each.shapes is None else each.shapes
        for each in layers.values()
    ]
    systems = {each.crs for each in layers.values() if each.crs}
    if len(systems) > 1:
        raise InputError(f"{name}: its layers are in several CRSs. Export the one that is meant.")
    cells = cells.astype(object).set_axis(range(1, len(cells) + 1))
    return Table(name, cells, np.concatenate(shapes), next(iter(systems), None), group=group)


def _fields_in(description: str) -> dict[str, str]:
    """Return the fields of a balloon: the rows of its table, or its lines such as "Units: 6"."""
    if rows := _TABLE_ROW.findall(description):
        return {key: _plain(value) for label, value in rows if (key := _plain(label).rstrip(": "))}
    lines = re.split(
        r"(?i)<br\s*/?>|</(?:p|div|li)>|\n|[;,|] (?=[^\W\d][\w ]{0,30}[:=])", description
    )
    return {found[1]: found[2] for line in lines if (found := _LABELLED.fullmatch(_plain(line)))}


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", markup)).split())
