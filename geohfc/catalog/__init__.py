"""Equipment, rules and prices, from TOML."""

from geohfc.catalog.model import Catalog, buyable, onu_output_dbmv, sheaths_for
from geohfc.catalog.reading import (
    CatalogSource,
    as_sources,
    default_text,
    format_1_rules,
    load_catalog,
)

__all__ = [
    "Catalog",
    "CatalogSource",
    "as_sources",
    "buyable",
    "default_text",
    "format_1_rules",
    "load_catalog",
    "onu_output_dbmv",
    "sheaths_for",
]
