"""What an edit to HFC plant calls for."""

from geohfc.brownfield.updating.blank_parts import choose_parts
from geohfc.brownfield.updating.coax import CoaxWiring
from geohfc.brownfield.updating.drops import join_drops
from geohfc.brownfield.updating.equipping import pick_parts_again as equip
from geohfc.brownfield.updating.line_ends import follow_devices
from geohfc.brownfield.updating.orders import order_work
from geohfc.brownfield.updating.power import assign_supplies, join_power
from geohfc.brownfield.updating.routes import add_routes, lay_on_routes
from geohfc.brownfield.updating.sites import fit_sites
from geohfc.brownfield.updating.trunks import add_trunks, join_trunks
from geohfc.plant import Route, Tap
from geohfc.plant.editor import Editor
from geohfc.plant.from_layers import stored_column
from geohfc.plant.routes import fit_sheaths, trim_routes
from geohfc.routing.ground import Ground

__all__ = ["complete", "equip"]


def complete(editor: Editor, ground: Ground) -> None:
    """Join up, lay, power and stock what the planner drew."""
    CoaxWiring(editor).wire()
    join_drops(editor, Tap)
    join_power(editor)
    follow_devices(editor)
    lay_on_routes(editor)
    join_trunks(editor)
    follow_devices(editor)
    add_routes(editor, ground)
    add_trunks(editor, ground)
    trim_routes(editor)
    assign_supplies(editor)
    fit_sites(editor, ground)
    choose_parts(editor)
    order_work(editor)
    # Last, since a route with sheath lashed to it hides that it stands, and whether it is buried.
    fit_sheaths(editor, stored_column(ground.layers, Route, "fibers"))
