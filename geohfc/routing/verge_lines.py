"""The lines beside a folder's streets on which a further route may be built."""

import numpy as np
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Floats, Objects
from geohfc.plant.violations import NEAR_M
from geohfc.routing.areas_to_avoid import every_way, open_ways, permitted
from geohfc.routing.construction import extension_method
from geohfc.routing.crossings import bore_prices, with_tolls
from geohfc.routing.given_poles import distinct_poles
from geohfc.routing.lots import Lots
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.pole_lines import led_beside, with_sites
from geohfc.routing.runs import Runs
from geohfc.routing.sites import price_sites
from geohfc.routing.verges import Verges
from geohfc.sources.survey import Survey

PATH_FACTOR = 3.0
"""A path needs someone's consent, so a metre of it counts as this many."""
LINK_M = 18.0
"""Plant that stands is joined to the lines of a street across up to this."""


class VergeLines:
    """A survey's streets, laid out as a design would lay them, each with the price of a metre."""

    def __init__(self, survey: Survey, catalog: Catalog) -> None:
        self._obstacles, self._catalog = (obstacles := Obstacles(survey)), catalog
        ways, nobody = open_ways(every_way(survey, catalog), obstacles, catalog), np.empty(0, int)
        self.lines: Objects = np.empty(0, dtype=object)
        self.prices: Floats = np.empty(0)
        if not len(ways.ends):
            return
        verges = Verges(ways, obstacles, Lots(np.asarray(survey.lots), self.lines))
        poles = distinct_poles(np.asarray(survey.poles.geometry), np.asarray(survey.existing))
        ways = led_beside(ways, verges, survey, poles, None, nobody, catalog)
        known = len(poles.row) > 0
        ways = with_sites(permitted(ways, obstacles, catalog), verges, nobody, known, catalog)
        ways = with_tolls(ways, obstacles.terrain, catalog)
        costs = ways.weights(catalog.construction.overhead_per_m)
        costs *= np.where(ways.trait("path"), PATH_FACTOR, 1.0)
        costs += price_sites(ways, known, catalog).to_pass[ways.ends].mean(axis=1)
        runs = Runs.between(ways.xy, ways.ends, ways.site)
        lines = np.empty(len(runs.first), dtype=object)
        shapely.linestrings(ways.xy[runs.node], indices=runs.run, out=lines)
        self.lines = shapely.simplify(lines, 1e-6, preserve_topology=False)
        self.prices = runs.total(costs) / runs.length

    def links(self, points: Objects) -> tuple[Objects, Floats]:
        """Return the clear lines that join `points` to these, each with the price of a metre."""
        catalog, rules = self._catalog, self._catalog.construction
        point, line = shapely.STRtree(self.lines).query_nearest(points, LINK_M, all_matches=False)
        links = shapely.shortest_line(points[point], self.lines[line])
        links = links[(shapely.length(links) > NEAR_M) & ~self._obstacles.blocks_route(links)]
        bores = bore_prices(links, self._obstacles.terrain, catalog) / shapely.length(links)
        return links, rules.prices[extension_method(catalog)] + rules.overhead_per_m + bores
