"""The labour of adding to plant that stands."""

from dataclasses import replace

import shapely

from geohfc.catalog import Catalog
from geohfc.core.lines import followed
from geohfc.plant import Amplifier, Device, Node, Onu, Route, Splitter, Tap, Trunk, Wire
from geohfc.plant.editor import Editor
from geohfc.plant.routes import SHARED_M
from geohfc.plant.violations import NEAR_M

SPLICE = "splice"
"""The name of the in-line part that joins two cables where there is no device."""

_NOUNS: dict[type, str] = {Onu: "ONU", Amplifier: "amplifier", Splitter: "splitter", Tap: "tap"}


def noun(node: Node) -> str:
    """Return what a work order calls a node."""
    is_splice = isinstance(node, Device) and node.type == SPLICE
    return SPLICE if is_splice else _NOUNS.get(type(node), node.prefix)


def order_device(editor: Editor, device: Node, detail: str) -> None:
    """Order a device to be added. The prices of a fiber housing hold its labour already."""
    labour = editor.catalog.upgrade
    prices: dict[type, float] = {Onu: labour.add_onu, Amplifier: labour.add_amplifier}
    price = prices.get(type(device), labour.add_passive if isinstance(device, Device) else 0.0)
    editor.order(f"add {noun(device)}", device, detail, price)


def order_trunk(editor: Editor, trunk: Trunk) -> None:
    """Order a trunk to be run. Its labour is in the price of the routes that take its sheath."""
    text = f"{trunk.length_m:,.0f} m from {trunk.headend_id} to {trunk.onu_id}"
    editor.order("run fiber", trunk, text)


def order_cut(editor: Editor, span: Wire, at: shapely.Point) -> None:
    """Order a span that stands to be parted from the device that fed it."""
    text = f"part it from {span.from_id}, and terminate the end"
    editor.order("cut leg", replace(span, geometry=at), text, editor.catalog.upgrade.cut)


def lashing_per_m(is_buried: bool, catalog: Catalog) -> float:
    """Return the labour of a metre of new cable on a route that stands."""
    return catalog.upgrade.recable_buried_per_m if is_buried else catalog.upgrade.recable_per_m


def lashing_cost(editor: Editor, cable: Wire) -> float:
    """Return the labour of running new cable along those of its routes that stand."""
    line, catalog, labour = cable.geometry, editor.catalog, 0.0
    routes = editor.near(Route, line, SHARED_M)
    for is_buried in (False, True) if cable.is_new and cable.length_m else ():
        standing = [
            one.geometry
            for one in routes
            if one.stands and (one.method in catalog.construction.buried) == is_buried
        ]
        metres = sum(last - first for first, last in followed(line, standing, SHARED_M, NEAR_M))
        labour += metres * lashing_per_m(is_buried, catalog)
    return labour
