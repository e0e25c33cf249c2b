"""Equipment, rules and prices, from TOML."""

from geohfc.catalog.defaults import default_text, format_1_rules
from geohfc.catalog.model import Catalog, onu_output_dbmv
from geohfc.catalog.reading import CatalogSource, as_sources, load_catalog
from geohfc.catalog.stock import buyable, optic_for, sheaths_for
from geohfc.catalog.technologies import Technology, technology_of

__all__ = [
    "Catalog",
    "CatalogSource",
    "Technology",
    "as_sources",
    "buyable",
    "default_text",
    "format_1_rules",
    "load_catalog",
    "onu_output_dbmv",
    "optic_for",
    "sheaths_for",
    "technology_of",
]
