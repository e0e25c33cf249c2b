"""The poles and pedestals of the records, and what stands on each."""

from dataclasses import replace

import shapely

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cable_ends import referred
from geohfc.brownfield.importing.devices import DEVICE_LAYERS
from geohfc.brownfield.importing.records import Records
from geohfc.brownfield.importing.spots import Nearby
from geohfc.plant import EXISTING, POLE, Device, Element, Plant, Site, Supply
from geohfc.plant.violations import NEAR_M


def with_sites(plant: Plant, records: Records, account: Account) -> Plant:
    """Return the plant with its sites. A device that is drawn off its site is given none."""
    sites = []
    for record in records.of("sites"):
        if "kind" not in record.values:
            account.assume(record.id, "Sites of no stated kind, taken as poles", "its kind")
        kind = record.values.get("kind", POLE).lower()
        sites.append(Site(id=record.id, geometry=record.geometry, state=EXISTING, kind=kind))
    nearby, placed = Nearby(site.geometry for site in sites), list[Element]()
    standing: dict[str, Device | Supply] = {**plant.devices, **plant.supplies}
    for record in records.of(*DEVICE_LAYERS, "supplies") if sites else ():
        named = referred(record, "site_id", ("sites",), records, account)
        found = [sites[index].id for _, index in nearby.within(record.geometry, NEAR_M)]
        if named and shapely.distance(named.geometry, record.geometry) <= NEAR_M:
            found = [named.id]
        if found and record.id in standing:
            placed.append(replace(standing[record.id], site_id=found[0]))
        else:
            what = f"Devices drawn over {NEAR_M:g} m from their site, and put on none"
            account.assume(record.id, what, "stands on no site")
    return plant.changed(put=[*sites, *placed])
