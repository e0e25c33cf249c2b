"""Read KML, GML, GPX, DXF and MapInfo, through GDAL."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geohfc.core.errors import InputError
from geohfc.core.gdal import configured
from geohfc.sources.files import gis
from geohfc.sources.files.table import Request, Table, counted, free_name, joined_cells, text_frame

_KML_STYLING = (
    "timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility",
    "drawOrder", "icon", "snippet",
)  # fmt: skip
_DXF_STYLING = ("PaperSpace", "SubClasses", "Linetype", "BlockScale", "BlockAngle")
_TABLE_ROW = re.compile(
    r"(?is)<t[dh]\b[^>]*>((?:(?!</?t[dhr]\b).)*)</t[dh]>\s*"
    r"<td\b[^>]*>((?:(?!</?t[dhr]\b).)*)</td>\s*</tr>"
)
_LABELLED = re.compile(r"\s*([^\W\d][\w .#/()-]{0,39}?)\s*[:=](?!//)\s*(.*?)\s*")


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


def read_dxf(path: Path, name: str, request: Request) -> Table:
    """Return what is drawn in model space. Where points are wanted, a block is its point."""
    with configured(DXF_INLINE_BLOCKS="FALSE" if 0 in request.dimensions else "TRUE"):
        table = gis.read_layer(path, "entities", name)
    table = table.kept(~np.isin(table.text(table.find(["paperspace"])), ("1", "True")))
    kinds = table.text(table.find(["subclasses"]))
    is_label = np.array([bool(re.search("Text|Dimension|Leader|Attrib", k)) for k in kinds], bool)
    if is_label.any() and not is_label.all():
        request.report.note(f"{name}: passed over {counted(is_label.sum(), 'label')}.")
        table = table.kept(~is_label)
    cells = table.cells.drop(columns=list(_DXF_STYLING), errors="ignore")
    return replace(table, cells=cells, group="Layer")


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
    return gis.read_layer(path, None, name, request.encoding)


def _all_layers(path: Path, name: str, word: str, skipped: tuple[str, ...] = ()) -> Table | None:
    """Return the layers of a file as one table, with a column that names each row's layer."""
    names = [layer for layer in gis.layer_names(path, name) if layer not in skipped]
    layers = {layer: gis.read_layer(path, layer, name) for layer in names}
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
