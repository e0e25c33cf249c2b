"""Draft a mapping from the names of an export's layers and columns."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import shapely
import tomli_w

from geohfc.brownfield.importing.mapping import FIELDS, FORMAT, LINE_LAYERS, PART_FIELDS
from geohfc.brownfield.importing.source_layers import opened
from geohfc.catalog import Catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.files.shapes import LINES
from geohfc.sources.files.table import Table, counted, listed, name_key

# Each is looked for in a name that is in lower case, with no punctuation. The first match wins.
_LAYERS = {
    "drops": "drop",
    "fiber": "fib|optic|^fo|glas|lwl",
    "coax": "coax|koax|cable|kabel|span|hardline|feeder|trunk|^rf",
    "headend": "hub|headend|kopf",
    "supplies": "suppl|power|^ps",
    "taps": "tap|abzweig",
    "splitters": "split|passiv|coupl|verteil",
    "onus": "node|onu|knoten",
    "amplifiers": "amp|activ|extender|verst",
    "sites": "pole|pedestal|structure|support",
}
_COLUMNS = {
    "from_id": "^(from|up|upstream|parent|fedby|source|start)(id|dev|node|asset|$)",
    "to_id": "^(to|down|downstream|end)(id|dev|node|asset|$)",
    "id": "^(asset|facility|equip|equipment|feature|global|object)?(id|tag|no|nr|name)$|id$",
    "ports": "port|ways",
    "equalizer_db": "^eq",
    "simulator_db": "^sim|^cs$",
    "return_pad_db": "(ret|rev).*pad",
    "pad_db": "pad",
    "value_db": "val|db$",
    "length_ft": "foot|feet|ft$",
    "length_m": "^(?!shape).*(len|met)",
    "branch": "^leg|branch|output",
    "cable": "type|size|cable|cbl|model",
    "type": "model|type|part",
    "homes": "homes|^hp$|hous",
    "fibers": "count|fibers|fibres|strands",
}
_PREMISES = """
[premises]
# tap_id = ""  # the column of the --addresses file that names each home's tap, if there is one"""


def draft_mapping(path: Path, catalog: Catalog, report: Reporter) -> str:
    """Return a mapping as TOML, with comments on all that is left to fill in."""
    lines = [f"# A draft, guessed from names. Check every line.\nformat = {FORMAT}"]
    found: dict[str, list[tuple[str, Table]]] = {ours: [] for ours in FIELDS}
    others, parts = [], dict[str, str]()
    with opened(path, report) as export:
        for layer in export.layers:
            try:
                table = layer.table
            except InputError as error:
                report.warn(str(error))
                continue
            if ours := _ours(layer.name, table):
                found[ours].append((layer.name, table))
            else:
                others.append(_comment(f"Not placed: {layer.name}, with {_contents(table)}"))
    tables = [table for layers in found.values() for _, table in layers]
    if any(table.has_shapes and table.crs is None for table in tables):
        lines.append('# crs = "EPSG:"  # some layers state no CRS')
    for ours, layers in found.items():
        if not layers and ours in ("onus", "coax"):
            lines += ["", f"[{ours}]", '# layer = ""  # needed, and not recognised']
        for name, table in layers:
            lines += ["", f"[[{ours}]]" if len(layers) > 1 else f"[{ours}]"]
            lines += _layer_lines(ours, name, table, parts)
    lines += [_PREMISES, "", "[parts]  # the operator's name = the catalogue's"]
    return "\n".join([*lines, *_part_lines(parts, catalog), "", *others]).rstrip() + "\n"


def _ours(name: str, table: Table) -> str | None:
    is_lines = table.shapes is not None and LINES in shapely.get_dimensions(table.shapes)
    fitting = (ours for ours in _LAYERS if (ours in LINE_LAYERS) == is_lines)
    return next((ours for ours in fitting if re.search(_LAYERS[ours], name_key(name))), None)


def _layer_lines(ours: str, name: str, table: Table, parts: dict[str, str]) -> Iterator[str]:
    yield _comment(_contents(table))
    yield _pair("layer", name)
    free, columns = [str(column) for column in table.cells], {}
    for field, words in _COLUMNS.items():
        fitting = [one for one in free if one.lower() == field or re.search(words, name_key(one))]
        if field == "id":
            fitting.sort(key=lambda column: -len(set(table.text(column))))
        is_open = field in FIELDS[ours] and not (field == "length_m" and "length_ft" in columns)
        if fitting and is_open:
            columns[field] = fitting[0]
            free.remove(fitting[0])
    for field in filter(columns.__contains__, FIELDS[ours]):
        texts = table.text(columns[field])
        yield _pair(field, columns[field]) + ("" if any(texts) else "  # empty in every row")
        if field in PART_FIELDS:
            parts |= dict.fromkeys(sorted(filter(None, texts)), ours)


def _part_lines(parts: dict[str, str], catalog: Catalog) -> Iterator[str]:
    choices = {
        "onus": catalog.onus, "amplifiers": catalog.amplifiers, "splitters": catalog.splitters,
        "taps": catalog.taps, "coax": catalog.cables, "drops": catalog.drops,
        "supplies": catalog.power.supplies if catalog.power else (),
    }  # fmt: skip
    for theirs, ours in parts.items():
        names = [part.name for part in choices.get(ours, ())]
        if theirs not in names:
            alike = _alike(theirs, names)
            blank = _comment(f"{_pair(theirs, '')}  # one of: {listed(names, 12)}")
            yield _pair(theirs, alike[0]) if len(alike) == 1 else blank


def _alike(theirs: str, names: Iterable[str]) -> list[str]:
    """Return the parts whose name has a figure that the operator's has too, as DC7 has a 7."""
    figures = set(re.findall(r"\d+", theirs))
    return [name for name in names if figures & set(re.findall(r"\d+", name))]


def _contents(table: Table) -> str:
    return f"{counted(len(table.cells), 'row')}: {listed(table.cells, 40)}"


def _pair(key: str, value: str) -> str:
    return tomli_w.dumps({key: value}).strip()


def _comment(text: str) -> str:
    return "# " + "".join(char if char.isprintable() else " " for char in text)
