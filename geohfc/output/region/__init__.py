"""The maps of a design folder. A region has an overview that leads to a map for each headend."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from geohfc.core.workers import Pool
from geohfc.output.looks import technology_in
from geohfc.output.region.overview import Sketch, overview_map
from geohfc.output.region.parts import has_parts, headend_parts
from geohfc.output.webmap import web_map
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import MAP

__all__ = ["has_parts", "write_maps"]

_WAY_BACK = '<a id="region" class="link" href="../map.html">&lsaquo; The whole region</a>'


def write_maps(
    design: DesignData,
    folder: Path,
    pool: Pool | None = None,
    first: Iterable[Callable[[], None]] = (),
    splices: pd.DataFrame | None = None,
) -> None:
    """Write ``map.html``, and for a region the pages in ``maps`` that it leads to.

    Those pages are tasks for `pool`, if there is one, after any that are to go `first`.
    `splices` is as for `web_map`.
    """
    if not has_parts(design):
        web_map(design, splices=splices).save(folder / MAP)
        return
    (folder / "maps").mkdir()
    tasks: Iterator[Callable[[], Sketch | None]] = itertools.chain(first, _pages(design, folder))
    done = dict(pool.run(tasks) if pool else enumerate(task() for task in tasks))
    sketches = [sketch for index in sorted(done) if (sketch := done[index]) is not None]
    overview_map(design, sketches).save(folder / MAP)


def _pages(design: DesignData, folder: Path) -> Iterator[Callable[[], Sketch]]:
    for number, (name, part) in enumerate(headend_parts(design), 1):
        words = re.findall(r"[a-z0-9]+", name.lower()[:40])
        page = f"maps/{'-'.join([str(number), *words])}.html"
        yield partial(_write_page, name, part, folder.absolute(), page)


def _write_page(name: str, part: DesignData, folder: Path, page: str) -> Sketch:
    if getattr(part, technology_in(part.summary).hubs).empty and part.premises.empty:
        return Sketch.of(name, part, None)
    web_map(part, above=_WAY_BACK).save(folder / page)
    return Sketch.of(name, part, page)
