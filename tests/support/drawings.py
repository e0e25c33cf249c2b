"""Small designs that hold one of everything that can be drawn, built with no search."""

import dataclasses

import pandas as pd
import pypdfium2
import shapely

from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.headline import BEFORE_AFTER
from tests.support.plants import CRS, Street, line
from tests.support.pons import SmallPon

OWN_TEXT = "<b>P & 7</b> {x} %%d \\P"


def pages_in(file):
    """Return the text of each page of a PDF."""
    with pypdfium2.PdfDocument(file) as pdf:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in pdf]


def _design(elements, street_name="High Street", catalog=None, **setting):
    road = shapely.LineString([(-50, 0), (900, 0)])
    background = {
        "streets": pd.DataFrame(
            {"name": [street_name], "highway": "residential", "island": False, "geometry": [road]}
        ),
        "buildings": pd.Series([shapely.box(95, 30, 105, 40)]),
        "lots": pd.Series([shapely.box(85, 5, 115, 50)]),
        "unmapped": pd.Series([shapely.box(600, 60, 700, 120)]),
    }
    facts = {"name": "Test street", "method": "ew", "seed": 0, "attribution": "", "warnings": []}
    return assemble(
        analyse(built.Plant.of(elements, CRS), load_catalog(catalog)),
        Setting(background=background_layers(background, CRS), facts=facts, **setting),
    )


def _elements():
    street = Street()
    first = street.tap(street.onu, 100, 26, return_pad_db=2, state="existing")
    amplifier = street.amplifier(first, 250, state="existing")
    # Its value is too high for the block behind it.
    last = street.tap(amplifier, 200, 26, terminal=True)
    street.home(first, address="1 High Street")
    street.home(last, homes=24, riser_m=40.0, address="The Flats")
    street.add(built.PowerCable, **line(0, 100), from_id=street.onu, to_id=first, cable=".500")
    street.add(
        built.WorkOrder,
        shapely.Point(street.x[amplifier], 0),
        action="swap plug-ins",
        feature_id=amplifier,
        detail="pad 2 dB to 4 dB, 100 m from the tap",
        labour=60.0,
        cost=60.0,
    )
    elements = {one.id: one for one in street.plant().elements()}
    elements["drop-1"] = dataclasses.replace(elements["drop-1"], easement=True)
    return elements


def upgraded_street(street_name="High Street"):
    """One ONU, two taps, an amplifier with a work order, an easement, and a block that fails."""
    own = {"sites": pd.DataFrame({"pole tag": [OWN_TEXT]}, index=["site-2"])}
    table = pd.DataFrame(
        {
            "onu_id": ["onu-1"],
            "change": "kept",
            "split_from": None,
            "homes_before": 1,
            "homes_after": 25,
        }
    )
    return _design(
        _elements().values(),
        street_name,
        own_columns=own,
        homes_doubt=(5, 10),
        extra_layers={BEFORE_AFTER: table},
    )


def damaged_street():
    """The same with no ONU, two headends, a loop, and features that lack a place or their parts."""
    elements = _elements()
    del elements["onu-1"]
    for key, changes in {
        "tap-1": {"geometry": None, "value_db": None, "ports": None},
        "amp-1": {"type": "unheard of"},
        "coax-2": {"geometry": None, "cable": None},
        "coax-1": {"from_id": "tap-2"},
        "premise-1": {"geometry": None, "homes": None},
        "site-1": {"kind": None},
        "order-1": {"geometry": None, "action": None, "feature_id": None},
    }.items():
        elements[key] = dataclasses.replace(elements[key], **changes)
    second = built.Headend(id="headend-2", geometry=shapely.Point(800, 0))
    return _design([*elements.values(), second])


def small_pon():
    """The design of `SmallPon`."""
    return _design(SmallPon().elements.values(), catalog={"technology": "pon"})


def bare_ground():
    """A design with no plant at all."""
    return _design([])


def branching_street():
    """A leg that is too long, and has too many branches, for one diagram."""
    street = Street()
    feeder = street.onu
    for _ in range(16):
        feeder = street.splitter(feeder, 30, "9 dB coupler")
        street.tap(street.tap(feeder, 0, 14, pad_db=2), 15, 8)
    design = _design(street.plant().elements())
    return dataclasses.replace(design, violations=design.violations[:0])


def crowded_street():
    """Taps a metre and a half apart."""
    street = Street()
    feeder = street.onu
    for _ in range(20):
        feeder = street.tap(feeder, 1.5, 26)
    design = _design(street.plant().elements())
    return dataclasses.replace(design, violations=design.violations[:0])
