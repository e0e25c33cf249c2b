"""``--equip``: an upgrade with the layout held still, which keeps what is only planned."""

import numpy as np

from geohfc.core.progress import Reporter
from geohfc.plant.editor import Editor


def pick_parts_again(editor: Editor, report: Reporter) -> None:
    """Change the parts on the legs that do not work, and then mend the powering."""
    # Loaded here, since an ordinary update needs no compiled code.
    from geohfc.brownfield.upgrading.planning import plan_upgrade
    from geohfc.brownfield.upgrading.scope import Scope
    from geohfc.core.compiling import announcing_compilation

    plant = editor.plant()
    scope = Scope(holds_layout=True, planned={one.id for one in plant.elements() if one.is_new})
    with announcing_compilation(report):
        done = plan_upgrade(plant, editor, np.empty(0, object), report, scope=scope).editor
    orders = done.log[len(editor.log) :]
    editor.adopt(done.plant(), "in picking parts again")
    editor.log += orders
    # A piece of a span is no new cable, and its id is given out.
    editor.added, editor.cut_from, editor.ids = done.added, done.cut_from, done.ids
