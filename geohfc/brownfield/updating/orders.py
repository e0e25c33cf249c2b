"""Order the work that a planner's additions to standing plant call for, as an upgrade does."""

from geohfc.core.lines import start
from geohfc.plant import (
    Cabinet,
    Cable,
    Closure,
    Element,
    Hardline,
    Line,
    Mounted,
    Node,
    Onu,
    Span,
    Trunk,
    Wire,
    WorkOrder,
)
from geohfc.plant.editor import Editor
from geohfc.plant.work_orders import lashing_cost, order_cut, order_device, order_trunk

_ADDITIONS = ("add ", "run ", "connect ")


def order_work(editor: Editor) -> None:
    """Order each addition to a tree that stands, and drop the orders for what is built or gone."""
    drop_lapsed_orders(editor)
    ordered = {order.feature_id for order in editor.all(WorkOrder)}
    standing = in_standing_trees(editor)
    for one in [*editor.all(Node), *editor.all(Wire), *editor.all(Trunk)]:
        if one.id not in editor.added or one.id in ordered or not one.is_new or not one.geometry:
            continue
        if isinstance(one, Mounted | Closure) and one.id in standing:
            order_device(editor, one, one.type or "a part of your choice")
        elif isinstance(one, Trunk) and one.onu_id in standing:
            order_trunk(editor, one)
        elif isinstance(one, Hardline | Cable) and one.length_m:
            labour = lashing_cost(editor, one)
            if labour or one.id in standing:
                _order_cable(editor, one, labour)
    wires: list[Wire] = [*editor.all(Span), *editor.all(Cable)]
    for span in wires:
        was = editor.was(span)
        is_cut = was and was.from_id != span.from_id and editor.get(Node, was.from_id)
        is_hub = isinstance(editor.get(Node, span.from_id), Onu | Cabinet)
        if was and is_cut and not span.is_new and is_hub and was.geometry:
            order_cut(editor, was, start(was.geometry))


def _order_cable(editor: Editor, cable: Hardline | Cable, labour: float) -> None:
    if isinstance(cable, Cable):
        action, part = "run cable", f"{cable.fibers} fibers"
    else:
        action, part = "run coax", f"{cable.cable}"
    editor.order(action, cable, f"{cable.length_m:,.0f} m of {part}", labour)


def in_standing_trees(editor: Editor) -> set[str]:
    """Return the ids of the nodes and wires of each ONU or cabinet of which anything stands."""
    standing = set[str]()
    for hub in (*editor.all(Onu), *editor.all(Cabinet)):
        nodes = list(editor.reached(Node, [hub]))
        tree = [*nodes, *(wire for one in nodes for wire in editor.wires_at(Wire, one.id))]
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
        if isinstance(feature, Node | Line) and not feature.is_new:
            return f"{feature.id} is built"
    elif order.action == "cut leg" and isinstance(feature, Wire):
        return None if editor.get(Node, feature.from_id) else f"{feature.from_id} is gone"
    return None
