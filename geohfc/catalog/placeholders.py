"""Prices that a catalogue in another currency has left at the default's."""

from geohfc.catalog.model import Catalog
from geohfc.catalog.reading import load_catalog

# Not [plug_ins] or [upgrade]: the one costs little, and the other is in no new design.
_PRICED = (
    "construction", "sites", "power", "inside", "amplifier", "other_amplifiers", "terminal",
    "fittings", "onus", "cables", "drops", "taps", "splitters", "sheaths", "optics",
)  # fmt: skip


def currency_warning(catalog: Catalog) -> str | None:
    """Return a warning if the bill would add the default's prices to those of another currency."""
    default = load_catalog()
    if catalog.currency == default.currency:
        return None
    if left := [key for key in _PRICED if getattr(catalog, key) == getattr(default, key)]:
        return (
            f"The catalogue is in {catalog.currency}, but these tables still have the default's "
            f"{default.currency} prices, which are not converted: {', '.join(left)}."
        )
    return None
