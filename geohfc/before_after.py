"""An upgrade's table of each ONU before and after, in words."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from geohfc.design_data import DesignData
from geohfc.units import units_of

TABLE = "onus_before_after"
"""Its name among a design's `extra_layers`."""


def onu_changes(design: DesignData) -> dict[str, dict[str, str]]:
    """Return, by ONU and by label, each figure as it was and will be. Empty unless upgraded."""
    figures: dict[str, tuple[str, Callable[[Any], str]]] = {
        "type": ("Type", str),
        "homes": ("Homes", "{:,.0f}".format),
        "legs": ("Legs", "{:.0f}".format),
        "amplifiers": ("Amplifiers", "{:.0f}".format),
        "cascade": ("Cascade", "N+{:.0f}".format),
        "coax_m": ("Coax", units_of(design.summary).length),
        "mer_db": ("Least MER, dB", "{:.1f}".format),
        "up_gbps": ("Up, Gbit/s", "{:.2f}".format),
    }
    changes = {}
    for record in design.extra_layers.get(TABLE, pd.DataFrame()).to_dict("records"):
        row = {key: value for key, value in record.items() if pd.notna(value)}
        source = f", from {row['split_from']}" if "split_from" in row else ""
        words = {"Change": f"{row.get('change', '')}{source}"}
        for field, (label, worded) in figures.items():
            ends = (row.get(f"{field}_{end}") for end in ("before", "after"))
            texts = dict.fromkeys(worded(value) for value in ends if value is not None)
            words[label] = " → ".join(texts)
        changes[str(row.get("onu_id"))] = words
    return changes
