"""Read the formats that are text: GeoJSON, KML, WKT and delimited tables."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any
from xml.parsers import expat

from geohfc.core.errors import InputError
from geohfc.core.text_files import MAX_TEXT_BYTES, decode, file_size
from geohfc.sources.files import drawings, gis, sheets
from geohfc.sources.files.table import Request, Table

FORMATS = "CSV, TSV, xlsx, GeoJSON, GeoPackage, a shapefile, KML, GML, DXF, MapInfo or GeoParquet"

_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")
_WKT = re.compile(r"(?i)(srid=\d+;)?(multi)?(polygon|linestring)\s*z?\s*\(")
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")


def read_text_format(path: Path, name: str, scratch: Path, request: Request) -> Table:
    """Return the table in a text file. GDAL gets a checked UTF-8 copy, in `scratch`."""
    file_size(path, MAX_TEXT_BYTES)
    data = path.read_bytes()
    declared = _DECLARATION.match(data)
    encoding = request.encoding or (declared[1].decode() if declared else None)
    text = decode(data, name, encoding, partial(request.warn_of_guess, name))
    start = text[:4096].lstrip()
    if not text.strip():
        raise InputError(f"{name} is empty. Export or download it again.")
    if start.startswith("<"):
        return _read_xml(text, name, scratch, request)
    if start.startswith("{") or path.suffix.lower() in (".geojson", ".json"):
        return _read_geojson(text, name, scratch)
    if _WKT.match(start):
        text = f'wkt\n"{" ".join(text.split())}"\n'
    return sheets.read_delimited(text, name, request)


def _copy(text: str, path: Path) -> Path:
    path.write_text(text, "utf-8")
    return path


def _read_geojson(text: str, name: str, scratch: Path) -> Table:
    count = _count_features(text, name)
    table = gis.read_layer(_copy(text.strip(), scratch / "copy.geojson"), None, name)
    if len(table.cells) < count:
        raise InputError(
            f"{name}: only {len(table.cells):,} of its {count:,} features can be read. Each must "
            'have "type": "Feature", spelt so. Mend it, or export it again.'
        )
    return table


def _count_features(text: str, name: str) -> int:
    """Count the features, refusing what GDAL would read in part or complete from the network."""

    def features_of(members: dict[str, Any]) -> range | None:
        if members.get("exceededTransferLimit") is True:
            raise InputError(
                f"{name} is only the first page of a server's reply (exceededTransferLimit). "
                "Download the whole layer."
            )
        if str(members.get("type")).lower() in ("link", "url") and "properties" in members:
            raise InputError(f"{name}: its CRS is a link. Remove the crs member, and pass --crs.")
        if isinstance(members.get("features"), list):
            return range(len(members["features"]))
        return range(1) if members.keys() & {"geometry", "geometries", "coordinates"} else None

    decoder = json.JSONDecoder(object_hook=features_of, strict=False)
    count = end = 0
    try:
        while (start := _skip(text, end)) < len(text):  # There may be one feature a line.
            value, end = decoder.raw_decode(text, start)
            if not isinstance(value, range):
                raise InputError(f"{name} is JSON, but not GeoJSON. Give {FORMATS}.")
            count += len(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "It may be cut short. Mend it, or export it again."
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be GeoJSON. Give {FORMATS}.") from None
    return count


def _skip(text: str, position: int) -> int:
    gap = _BETWEEN_VALUES.match(text, position)
    return gap.end() if gap else position


def _read_xml(text: str, name: str, scratch: Path, request: Request) -> Table:
    kind = _checked_xml(text, name)
    body = re.sub(r"^\s*(<\?xml.*?\?>)?\s*", "", text, count=1)
    if kind != "kml":
        # GDAL would follow the schema's address to a server.
        body = re.sub(r"""\s\w+:schemaLocation\s*=\s*("[^"]*"|'[^']*')""", "", body)
        return drawings.read_xml_layers(_copy(body, scratch / f"copy.{kind}"), name)
    table = drawings.read_kml(_copy(body, scratch / "copy.kml"), name, request)
    if "<NetworkLink>" in body:
        request.report.warn(f"{name} links to other files, which are not read. Give those too.")
    return table


def _checked_xml(text: str, name: str) -> str:
    """Return "kml", "gml" or "gpx"."""
    parser = expat.ParserCreate()
    kinds: list[str] = []

    def check_root(tag: str, _: object) -> None:
        parser.StartElementHandler = None
        if tag == "osm":
            raise InputError(f"{name} is OpenStreetMap data. Pass it with --osm.")
        root = tag.rpartition(":")[2]
        if root in ("kml", "Document", "gpx"):
            kinds.append("gpx" if root == "gpx" else "kml")
        elif "opengis.net/gml" in text[:10_000] and root != "schema":
            kinds.append("gml")
        else:
            raise InputError(f"{name} is a web page or other XML (<{tag}>). Give {FORMATS}.")

    parser.StartElementHandler = check_root
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name} is not valid XML: {error}. It may be cut short. Mend it, or export it again."
        ) from None
    return kinds[0]
