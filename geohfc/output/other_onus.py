"""What belongs to the ONUs that ``upgrade --only`` left alone."""

from geohfc.plant import EXISTING
from geohfc.plant.design_data import DesignData

# Each layer, and the field that names its ONU or else a feature of an earlier layer.
_OWNED = {
    "fiber": "onu_id", "coax": "onu_id", "amplifiers": "onu_id", "splitters": "onu_id",
    "taps": "onu_id", "premises": "onu_id", "drops": "tap_id", "supplies": "at_id",
}  # fmt: skip


def left_alone(design: DesignData) -> set[str]:
    """Return the ids of the ONUs that an upgrade was not for, and of all that is theirs."""
    if not (only := design.summary.get("upgrade", {}).get("only")):
        return set()
    onus = design.onus
    ids = set(onus.loc[(onus["state"] == EXISTING) & ~onus["id"].isin(only), "id"])
    for name, field in _OWNED.items():
        layer = getattr(design, name)
        ids.update(layer.loc[layer[field].isin(ids), "id"])
    return ids
