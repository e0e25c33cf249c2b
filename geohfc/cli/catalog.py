"""``geohfc catalog``."""

from pathlib import Path
from typing import Annotated

from geohfc.cli.options import option


def run(
    prices: Annotated[
        Path | None, option("FILE", "Write the price list, as .xlsx or .csv, to fill in.")
    ] = None,
    catalog: Annotated[
        list[Path] | None, option("FILE", "TOML laid over the default, to list your own parts.")
    ] = None,
    settings: Annotated[
        list[str] | None, option("KEY=VALUE", "One catalogue value, such as currency=GBP.", "--set")
    ] = None,
) -> None:
    """Print the default catalogue of parts, rules and prices, or write its price list."""
    from geohfc.catalog import default_text, load_catalog
    from geohfc.catalog.reading import parse_settings

    if prices is None and not catalog and not settings:
        print(default_text(), end="")
        return
    chosen = load_catalog(*catalog or (), parse_settings(settings or ()))
    if prices is None:
        print(chosen.to_toml(), end="")
        return
    from geohfc.cli.console import printable
    from geohfc.output.price_list import write_price_list

    write_price_list(chosen, prices)
    print(printable(f"Put your prices in {prices}, and give it to geohfc design as --prices."))
