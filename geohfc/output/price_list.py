"""A catalogue's prices as a list to fill in, which `sources.price_list` reads back."""

from pathlib import Path

import pandas as pd

from geohfc.catalog import Catalog
from geohfc.catalog.model import DOLLARS
from geohfc.catalog.placeholders import OWN, PLACEHOLDER, price_sources
from geohfc.catalog.prices import prices_in
from geohfc.core.errors import InputError
from geohfc.output.tables import write_csv
from geohfc.output.workbook import write_sheets

_NOTES = {
    "price": "Type yours over the placeholder. A blank leaves the catalogue's.",
    "unit": "A price by the metre may be given by ft, km or mi.",
    "currency": "One for all of your own prices.",
    "placeholder": "A price that equals this is still a placeholder. Clear this if it is yours.",
    "usd_rate": "Your currency for one dollar, in any row. The placeholders are converted at it.",
}


def price_list(catalog: Catalog) -> pd.DataFrame:
    """Return a row for each price."""
    sources = price_sources(catalog)
    rows = [
        {
            "key": key,
            "item": price.item,
            "unit": price.unit,
            "price": float(price.amount),
            "currency": DOLLARS if sources[key] == PLACEHOLDER else catalog.currency,
            "part_number": catalog.part_numbers.get(key, ""),
            # A zero is no placeholder, but nor is it a price that the user gave.
            "placeholder": None if sources[key] == OWN and price.amount else float(price.amount),
            "usd_rate": catalog.usd_rate,
        }
        for key, price in prices_in(catalog.model_dump()).items()
    ]
    return pd.DataFrame(rows)


def write_price_list(catalog: Catalog, path: Path) -> None:
    """Write the list as a workbook or as CSV, by the file's name, unless the file is there."""
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--prices {path}: end the name with .xlsx or .csv.")
    if path.exists():
        raise InputError(f"{path} is there, and may hold your prices. Name another, or delete it.")
    table = price_list(catalog)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
    else:
        write_sheets({"Prices": table}, path, _NOTES)
