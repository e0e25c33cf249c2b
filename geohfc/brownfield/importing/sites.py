"""The poles and pedestals of the records, and what stands on each."""

import shapely

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.devices import DEVICE_LAYERS
from geohfc.brownfield.importing.records import Records, referred
from geohfc.core.geometry import Nearby
from geohfc.plant import EXISTING, POLE, Device, Site, Supply
from geohfc.plant.editor import Editor
from geohfc.plant.violations import NEAR_M


def add_sites(editor: Editor, records: Records, account: Account) -> None:
    """Add the sites. A device that is drawn off its site is given none."""
    sites, plant = [], editor.plant()
    for record in records.of("sites"):
        if "kind" not in record.values:
            account.assume(record.id, "Sites of no stated kind, taken as poles", "its kind")
        kind = record.values.get("kind", POLE).lower()
        site = Site(id=record.id, geometry=record.geometry, state=EXISTING, kind=kind)
        sites.append(editor.put(site))
    nearby = Nearby(site.geometry for site in sites)
    standing: dict[str, Device | Supply] = {**plant.devices, **plant.supplies}
    for record in records.of(*DEVICE_LAYERS, "supplies") if sites else ():
        named = referred(record, "site_id", ("sites",), records, account)
        found = [sites[index].id for _, index in nearby.within(record.geometry, NEAR_M)]
        if named and shapely.distance(named.geometry, record.geometry) <= NEAR_M:
            found = [named.id]
        if found and record.id in standing:
            editor.put(standing[record.id], site_id=found[0])
        else:
            what = f"Devices drawn over {NEAR_M:g} m from their site, and put on none"
            account.assume(record.id, what, "stands on no site")
