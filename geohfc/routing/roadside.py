"""Which part of a street a drop had best leave from."""

from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.routing.distances import Roads
from geohfc.routing.ways import EXTENSION, Ways
from geohfc.sources.files.geocoding import street_words

# As the metres of street that we would build to avoid it.
_PER_SLANTING_METRE, _SLANT_M = 6.0, 5.0
_OTHER_STREET = 6.0
_MINOR_ROAD = 1.5


class Roadside:
    """What counts against leaving the ways at each node, in money.

    `streets` are the `plain_names` of the streets in the premises' addresses.
    """

    def __init__(self, ways: Ways, streets: Objects, metre_cost: float) -> None:
        self.ways, self._metre_cost = ways, metre_cost
        self.points = shapely.points(ways.xy)
        self.minor = ~ways.touched(~ways.trait("minor"))
        streets_only = ways.only(ways.trait("kind") != EXTENSION)
        self._arcs = Roads(len(ways.xy), streets_only.ends, streets_only.length).arcs
        codes, names = pd.factorize(np.append(streets, plain_names(ways.styles["name"])))
        self._street, self._known, self._names = codes[: len(streets)], streets != "", len(names)
        by_segment = codes[len(streets) :][ways.style]
        self._pairs = np.sort((ways.ends * len(names) + by_segment[:, None]).ravel())

    def dislike(self, premise: Ints, node: Ints) -> Floats:
        """Return the dislike of a minor road, and of a street that the address does not name."""
        pair = node * self._names + self._street[premise]
        named = np.searchsorted(self._pairs, pair, "right") > np.searchsorted(self._pairs, pair)
        dislike = _MINOR_ROAD * self.minor[node] + _OTHER_STREET * (self._known[premise] & ~named)
        return np.asarray(dislike * self._metre_cost)

    def slant(self, node: Ints, lines: Objects) -> Floats:
        """Return the dislike of straight lines that go a long way in the direction of a street."""
        first = self._arcs.first[node]
        counts = self._arcs.first[node + 1] - first
        line = np.repeat(np.arange(len(node)), counts)
        arc = np.arange(len(line)) - (np.cumsum(counts) - counts - first)[line]
        here = self.ways.xy[node[line]]
        street = self.ways.xy[self._arcs.head[arc]] - here
        drop = shapely.get_coordinates(lines)[1::2][line] - here
        metres = np.zeros(len(node))
        np.maximum.at(metres, line, (drop * street).sum(axis=1) / np.hypot(*street.T))
        return np.asarray(_PER_SLANTING_METRE * (metres - _SLANT_M).clip(0) * self._metre_cost)


def plain_names(names: pd.Series) -> Objects:
    """Return street names in a form that ignores case, word order and abbreviations."""
    codes, distinct = pd.factorize(names)
    plain = [_plain(name) for name in distinct]
    return np.asarray(np.array(plain, dtype=object)[codes])


@lru_cache(maxsize=2**16)
def _plain(name: str) -> str:
    return " ".join(sorted(street_words(name)))
