"""Order the work that a planner's additions to standing plant call for, as an upgrade does."""

from geohfc.core.lines import start
from geohfc.plant import Device, Element, Hardline, Line, Onu, Span, Trunk, WorkOrder
from geohfc.plant.editor import Editor
from geohfc.plant.work_orders import lashing_cost, order_cut, order_device, order_trunk

_ADDITIONS = ("add ", "run ", "connect ")


def order_work(editor: Editor) -> None:
    """Order each addition to a tree that stands, and drop the orders for what is built or gone."""
    drop_lapsed_orders(editor)
    ordered = {order.feature_id for order in editor.all(WorkOrder)}
    standing = in_standing_trees(editor)
    for one in [*editor.all(Device), *editor.all(Hardline), *editor.all(Trunk)]:
        if one.id not in editor.added or one.id in ordered or not one.is_new or not one.geometry:
            continue
        if isinstance(one, Device) and one.id in standing:
            order_device(editor, one, one.type or "a part of your choice")
        elif isinstance(one, Trunk) and one.onu_id in standing:
            order_trunk(editor, one)
        elif isinstance(one, Hardline) and one.length_m:
            labour = lashing_cost(editor, one)
            if labour or one.id in standing:
                editor.order("run coax", one, f"{one.length_m:,.0f} m of {one.cable}", labour)
    for span in editor.all(Span):
        was = editor.was(span)
        is_cut = was and was.from_id != span.from_id and editor.get(Device, was.from_id)
        if was and is_cut and not span.is_new and editor.get(Onu, span.from_id) and was.geometry:
            order_cut(editor, was, start(was.geometry))


def in_standing_trees(editor: Editor) -> set[str]:
    """Return the ids of the devices and spans of each tree of which anything stands."""
    standing = set[str]()
    for onu in editor.all(Onu):
        devices = list(editor.behind([onu]))
        tree = [*devices, *(span for one in devices for span in editor.leaving(one.id))]
        standing.update([one.id for one in tree] if any(not one.is_new for one in tree) else ())
    return standing


def drop_lapsed_orders(editor: Editor) -> None:
    """Drop the orders for what is built or gone."""
    for order in editor.all(WorkOrder):
        if why := _lapsed(editor, order):
            editor.remove(order, why=f"since {why}")


def _lapsed(editor: Editor, order: WorkOrder) -> str | None:
    """Return why an order has no more to do, if that is so."""
    feature = editor.get(Element, order.feature_id)
    if (order.action or "").startswith(_ADDITIONS):
        if feature is None:
            return f"{order.feature_id} is gone"
        if isinstance(feature, Device | Line) and not feature.is_new:
            return f"{feature.id} is built"
    elif order.action == "cut leg" and isinstance(feature, Span):
        return None if editor.get(Device, feature.from_id) else f"{feature.from_id} is gone"
    return None
