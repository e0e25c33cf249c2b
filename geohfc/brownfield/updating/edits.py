"""From layers as a planner left them to a whole plant, with an account of what was supplied."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from geohfc.analysis import Violation
from geohfc.brownfield.updating.blanks import restore_blanks
from geohfc.brownfield.updating.pieces import join_pieces, remove_doubled_routes
from geohfc.brownfield.updating.sites import snap_to_sites
from geohfc.catalog import Catalog, technology_of
from geohfc.output.results import lacks_figures
from geohfc.plant import KINDS, Element, Ids, Line, Plant
from geohfc.plant.editor import Change, Editor
from geohfc.plant.from_layers import Layers, plant_from, stored_column, values_of
from geohfc.plant.layers import LAYERS
from geohfc.routing.ground import Ground


class _Numbered(NamedTuple):
    """A row that was given an `id`, and the id that it had `copied`, if any."""

    id: str
    fid: object
    copied: str | None

    @property
    def change(self) -> Change:
        origin = f", a copy or a piece of {self.copied}" if self.copied else ""
        return Change(self.id, f"is your new feature, fid {self.fid}{origin}")


def complete(layers: Layers, catalog: Catalog) -> tuple[Editor, list[Violation]]:
    """Return the completed plant, and the faults of its rows. Ids are written into `layers`."""
    ids = Ids(_names_in_use(layers))
    numbered = {row.id: row for row in _number_rows(layers, ids)}
    emptied = list(restore_blanks(layers))
    plant, faults = plant_from(layers)
    # A feature that is cut off has no figures either, but it was reported last time.
    reported = set(layers["violations"]["feature_id"])
    added = numbered.keys() | (set(_without_figures(layers)) - reported)

    editor = Editor(plant, catalog, ids=ids, added=added, redrawn=_redrawn(layers, plant))
    ground = Ground(layers, plant.crs, catalog)
    editor.log += emptied
    join_pieces(editor, {row.id: row.copied for row in numbered.values() if row.copied})
    remove_doubled_routes(editor)
    kept = [row for row in numbered.values() if editor.get(Element, row.id)]
    snap_to_sites(editor, ground)
    technology_of(catalog).edit.complete(editor, ground)
    editor.log += [row.change for row in kept]
    return editor, faults


def _redrawn(layers: Layers, plant: Plant) -> Iterator[str]:
    """Yield the lines whose stored length is not that of their shape, nor a recorded one."""
    for kind in KINDS:
        stored = stored_column(layers, kind, "length_m") if issubclass(kind, Line) else {}
        for name, line in plant.layer(kind.layer).items():
            if isinstance(line, Line) and line.recorded_m is None and line.length_m != stored[name]:
                yield name


def _names_in_use(layers: Layers) -> Iterator[str]:
    """Yield every id, and every reference: one to a deleted feature must not find a new one."""
    for kind in KINDS:
        frame = layers[kind.layer]
        for field in LAYERS[kind.layer].fields:
            if field in frame and (field == "id" or field.endswith("_id")):
                yield from filter(None, values_of(frame[field], str))


def _number_rows(layers: Layers, ids: Ids) -> Iterator[_Numbered]:
    """Give an id to each row that lacks one of its own."""
    names = {kind: values_of(layers[kind.layer]["id"], str) for kind in KINDS}
    # A feature pasted into another layer must not take the id from the one that it copies.
    homes = {
        name: kind
        for kind in KINDS
        for name in names[kind]
        if name and name.startswith(kind.prefix)
    }
    taken = set[str]()
    for kind, listed in names.items():
        frame = layers[kind.layer]
        for row, name in enumerate(listed):
            if name is None or name in taken or homes.get(name, kind) is not kind:
                listed[row] = new = ids.new(kind)
                yield _Numbered(new, frame.index[row], name)
            taken.add(listed[row])
        frame["id"] = pd.Series(listed, frame.index, object)


def _without_figures(layers: Layers) -> Iterator[str]:
    """Yield the features that geohfc has never worked out, though they have an id."""
    for kind in KINDS:
        frame = layers[kind.layer]
        yield from frame["id"][lacks_figures(kind, frame)]
