"""The planner of a passive optical network.

Routing sites its terminals as it does taps (`as_taps`), and ART/CSSC chooses its first cabinets as
it does ONUs (`search`). The backbone is then a tree of `points`, on which a cabinet's terminals
give its `sheaths`, and so its `costing` at the catalogue's `prices`. `annealing` moves the cabinets
and the borders between them, and `rerouting` the backbone. `cabling` holds each home to the loss
budget, and `to_plant` draws it all.
"""

from geohfc.planning.planner import Planner
from geohfc.planning.pon.as_taps import as_taps
from geohfc.planning.pon.bound import fixed_cost, layout_bound
from geohfc.planning.pon.problem import PonProblem
from geohfc.planning.pon.to_plant import build_plant

PLANNER = Planner(as_taps, PonProblem.of, build_plant, layout_bound, fixed_cost)
