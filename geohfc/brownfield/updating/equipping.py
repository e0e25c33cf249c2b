"""``--equip``: an upgrade with the layout held still, which keeps what is only planned."""

from geohfc.core.progress import Reporter
from geohfc.plant.avoid import Avoid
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
        done = plan_upgrade(plant, editor, Avoid(), report, scope=scope).editor
    why, after = "in picking parts again", done.plant()
    orders = done.log[len(editor.log) :]
    for key in done.cut_from:
        if key not in editor.cut_from and key in after.coax:
            editor.say(editor.put(after.coax[key]), f"cut from {done.cut_from[key]} {why}")
    for order in after.work_orders.values():
        editor.put(order)
    editor.adopt(after, why)
    editor.log += orders
    editor.added, editor.cut_from, editor.ids = done.added, done.cut_from, done.ids
