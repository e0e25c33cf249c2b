"""``geohfc.update``: recompute a design folder after edits."""

import dataclasses
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from geohfc.analysis.order_costs import analyse_edit
from geohfc.brownfield.updating.edits import complete
from geohfc.brownfield.updating.loading import stored_design
from geohfc.catalog.doubts import is_doubt, warn_of_doubts
from geohfc.catalog.technologies import technology_of
from geohfc.core.progress import Reporter, Update
from geohfc.core.transaction import locked
from geohfc.core.units import units_named
from geohfc.output.assembly import Setting, assemble
from geohfc.output.design import Design
from geohfc.output.folder import present_options, revise
from geohfc.output.geopackage_update import Origin, Revision
from geohfc.output.results import standing_bound
from geohfc.plant.editor import Editor
from geohfc.plant.folder import OWN_COLUMNS, folder_format, read_catalog, read_layers
from geohfc.plant.from_layers import Layers
from geohfc.plant.layers import BACKGROUND, CATALOG, GEOPACKAGE, LAYERS, PROJECT, REJECTED


def update(
    folder: str | PathLike[str],
    *,
    equip: bool = False,
    pack: bool = False,
    dxf: bool = False,
    kmz: bool = False,
    workbook: bool = False,
    units: str | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Design:
    """Recompute a design whose ``design.gpkg`` or ``catalog.toml`` was edited, and write it again.

    Ids, and the user's own columns, layers, styles and QGIS project, are kept. What follows from
    an edit is supplied, and listed in ``summary["changes"]``. A plant that breaks its rules is
    written all the same, with the layer `violations` to say where.

    Parameters
    ----------
    folder
        A design folder of this or any earlier format. QGIS may have it open.
    equip
        Whether to pick parts again where they no longer work. Cable stays where it is drawn,
        and so does any feature that is `locked`.
    pack, dxf
        Whether to add ``pack.pdf`` and ``design.dxf``. Those that are there are always renewed.
    kmz, workbook
        Likewise for ``design.kmz`` and ``bom.xlsx``.
    units
        ``"metric"`` or ``"us"``, wherever a person reads a length. By default, as before.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        If the folder holds no design, or one in a later format, or another run is writing it.
    """
    units_named(units)
    with locked(path := Path(folder)):
        options = present_options(path, pack=pack, dxf=dxf, kmz=kmz, workbook=workbook)
        return _update(path, equip, options, units, Reporter(progress))


def _update(
    path: Path, equip: bool, options: dict[str, bool], units: str | None, report: Reporter
) -> Design:
    with report.stage("update", "Reading the edits"):
        catalog, revision = read_catalog(path), Revision(path / GEOPACKAGE)
        technology = technology_of(catalog)
        layers = read_layers(path, LAYERS)
        editor, faults = complete(layers, catalog)
        stored = stored_design(path, layers)
    if equip:
        with report.stage("layout", "Picking parts again"):
            technology.edit.equip(editor, report)
    with report.stage("plant", technology.worded("Recomputing signal and cost")):
        plant, setting = editor.plant(), _setting(stored, editor, units, report)
        for change in editor.broken_locks():
            report.warn(f"Your edit changes a locked feature. {change}")
        analysis = analyse_edit(editor, setting.avoid(plant.crs))
        bound = standing_bound(stored, analysis)
        design = assemble(analysis, setting, lower_bound=bound, faults=faults)
    with report.stage("export", "Writing the design folder"):
        _trace(revision, layers, editor)
        # Left as it is, an older catalogue would from now on be read under the newer rules.
        is_older = folder_format(path) == 1
        keep = [PROJECT, REJECTED] if is_older else [PROJECT, REJECTED, CATALOG]
        if PROJECT in revise(design, path, revision, keep, **options) and is_older:
            report.warn(f"Your {PROJECT} lacks the layer violations. Add it from {GEOPACKAGE}.")
    return design


def _setting(stored: Design, editor: Editor, units: str | None, report: Reporter) -> Setting:
    setting = Setting.of(stored).with_pieces(editor.cut_from)
    facts = {key: value for key, value in setting.facts.items() if key != "changes"}
    changes = list(map(str, editor.log))
    facts |= {key: value for key, value in (("units", units), ("changes", changes)) if value}
    methods = [*stored.routes["construction"], *stored.streets["construction"]]
    doubts = warn_of_doubts(editor.catalog, report, methods)
    # The catalogue may have been mended since the design warned of it.
    if warnings := facts.get("warnings") or doubts:
        facts["warnings"] = [one for one in warnings if not is_doubt(one)] + doubts
    return dataclasses.replace(setting, facts=facts)


def _trace(revision: Revision, layers: Layers, editor: Editor) -> None:
    """Say where the rows of each layer came from. Background that is there keeps its rows."""
    for name, frame in layers.items():
        own_columns = frame.attrs.get(OWN_COLUMNS)
        if name in BACKGROUND and own_columns is not None:
            revision.renames[name] = own_columns
            continue
        fids = dict(zip(frame.get("id", ()), frame.index.tolist(), strict=False))
        fids |= {piece: fids[line] for piece, line in editor.cut_from.items() if line in fids}
        revision.origins[name] = Origin(fids, own_columns if own_columns and "id" in frame else {})
