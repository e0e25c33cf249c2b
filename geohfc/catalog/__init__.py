"""Equipment, rules and prices, from TOML."""

from geohfc.catalog.model import Catalog
from geohfc.catalog.reading import CatalogSource, default_text, load_catalog

__all__ = ["Catalog", "CatalogSource", "default_text", "load_catalog"]
