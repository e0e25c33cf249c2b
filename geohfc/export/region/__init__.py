"""The maps of a design folder. A region has an overview that leads to a map for each headend."""

import re
from dataclasses import replace
from pathlib import Path

from geohfc.design_data import DesignData
from geohfc.export.region.overview import overview_map
from geohfc.export.region.parts import headend_parts
from geohfc.export.webmap import web_map
from geohfc.layers import MAP

__all__ = ["write_maps"]

_WAY_BACK = '<a id="region" class="link" href="../map.html">&lsaquo; The whole region</a>'


def write_maps(design: DesignData, folder: Path) -> None:
    """Write ``map.html``, and for a region the pages in ``maps`` that it leads to."""
    parts = headend_parts(design) if design.summary.get("region") else {}
    if len(parts) < 2:
        web_map(design).save(folder / MAP)
        return
    (folder / "maps").mkdir()
    pages = {}
    for number, (name, part) in enumerate(parts.items(), 1):
        if len(part.onus) or len(part.premises):
            words = re.findall(r"[a-z0-9]+", name.lower()[:40])
            pages[name] = f"maps/{'-'.join([str(number), *words])}.html"
            replace(web_map(part), above=_WAY_BACK).save(folder / pages[name])
    overview_map(design, parts, pages).save(folder / MAP)
