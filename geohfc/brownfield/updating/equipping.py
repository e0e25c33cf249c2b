"""``--equip``: have parts picked again, and say what came of it."""

from geohfc.brownfield.updating.power import assign_supplies
from geohfc.brownfield.updating.sites import fit_sites
from geohfc.core.progress import Reporter
from geohfc.plant.editor import Editor


def pick_parts_again(editor: Editor, report: Reporter) -> None:
    """Change the parts on the legs that do not work."""
    # Loaded here, since an ordinary update needs no compiled code.
    from geohfc.brownfield.refitting import refit
    from geohfc.core.compiling import announcing_compilation

    with announcing_compilation(report):
        editor.adopt(refit(editor.plant(), editor.catalog), "in picking parts again")
    assign_supplies(editor)
    fit_sites(editor)
