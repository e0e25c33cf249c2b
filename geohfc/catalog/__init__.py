"""Equipment, rules and prices, from TOML."""

from geohfc.catalog.model import Catalog, buyable, onu_output_dbmv, sheaths_for
from geohfc.catalog.reading import CatalogSource, default_text, format_1_rules, load_catalog

__all__ = [
    "Catalog",
    "CatalogSource",
    "buyable",
    "default_text",
    "format_1_rules",
    "load_catalog",
    "onu_output_dbmv",
    "sheaths_for",
]
