"""The bill of a revision, in which only work on plant that stands takes labour."""

import shapely

from geohfc.analysis import Analysis
from geohfc.analysis.order_costs import analyse_edit
from geohfc.brownfield.updating.orders import drop_lapsed_orders, in_standing_trees
from geohfc.plant import Drop, Element, Hardline, Supply, Trunk, WorkOrder, shapes
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import SNAP_M, Editor
from geohfc.plant.work_orders import lashing_cost


def bill_change(editor: Editor, avoid: Avoid) -> Analysis:
    """Drop the edit's orders for what is only planned, price the others, and analyse the plant."""
    standing = in_standing_trees(editor)
    had_stood = {one.id for one in editor.before.elements() if not one.is_new}
    for order in editor.all(WorkOrder):
        feature = editor.get(Element, order.feature_id)
        if order.id in editor.before.work_orders or order.feature_id in had_stood:
            continue
        if feature is None or not (_joined_to(feature) in standing or _is_lashed(feature, editor)):
            editor.remove(order)
    drop_lapsed_orders(editor)
    # An order pays for the small parts round it, but not for a plan that changed elsewhere.
    plant = editor.plant()
    orders = [one for key, one in plant.work_orders.items() if key not in editor.before.work_orders]
    features = (editor.get(Element, one.feature_id) or one for one in orders)
    jobs = shapes([one for one in features if _joined_to(one) in standing or one in orders])
    others = [one for one in plant.elements() if not isinstance(one, WorkOrder)]
    near = set(shapely.STRtree(jobs).query(shapes(others), "dwithin", SNAP_M)[0].tolist())
    named = {one.feature_id for one in orders}
    named |= {drop.premise_id for key, drop in plant.drops.items() if key in named}
    aside = [one for row, one in enumerate(others) if row not in near and one.id not in named]
    pricing = Editor(editor.before.changed(put=aside), editor.catalog)
    pricing.adopt(plant)
    analysis = analyse_edit(pricing, avoid)
    editor.adopt(analysis.plant)
    return analysis


def _joined_to(feature: Element) -> str | None:
    """Return the id of the device or span by which a feature belongs to a tree."""
    if isinstance(feature, Drop):
        return feature.tap_id
    if isinstance(feature, Supply):
        return feature.at_id
    if isinstance(feature, Trunk):
        return feature.onu_id
    return feature.to_id if isinstance(feature, Hardline) else feature.id


def _is_lashed(feature: Element, editor: Editor) -> bool:
    return isinstance(feature, Hardline) and lashing_cost(editor, feature) > 0
