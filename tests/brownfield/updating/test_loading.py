import dataclasses
import json
import random
import zipfile

import pandas as pd
import pytest

import geohfc
from geohfc.plant.layers import LAYERS
from tests.support.editing import design_of
from tests.support.plants import Street

TEXTS = ["", " padded ", "007", "=1+1", "'=1", "東京", 'say "hi",\nthen go', "NA", "-1"]


def random_design(seed):
    """A plant of any shape, sound or not, with awkward columns and layers of the user's."""
    pick, street = random.Random(seed), Street()
    ends = [street.onu]
    for _ in range(pick.randint(1, 12)):
        at, metres = pick.choice(ends), pick.choice([0, pick.randint(5, 200)])
        state = pick.choice(["new", "existing"])
        if pick.random() < 0.3:
            ends.append(street.amplifier(at, metres, state=state))
        else:
            ends.append(street.tap(at, metres, pick.choice([8, 20, 99]), locked=state == "new"))
            street.home(ends[-1], homes=pick.choice([1, 2, 40]), address=pick.choice(TEXTS))
    design = design_of(street.plant())

    def columns(count):
        def column(values, dtype):
            return pd.array([pick.choice([*values, None]) for _ in range(count)], dtype)

        return {
            "big": column([2**60 + 1, 3], "Int64"),
            "flag": column([True, False], "boolean"),
            "share": column([0.1, 1e-7], float),
            "a note": column(TEXTS, object),
        }

    own = {name: getattr(design, name) for name in pick.sample(sorted(LAYERS), 6)}
    own = {name: layer.assign(**columns(len(layer))) for name, layer in own.items()}
    extra = {"walk-out": design.headend.to_crs(3067), "prices": pd.DataFrame(columns(3))}
    rejected = pd.DataFrame({"row": range(9), "reason": "no match", "@street": TEXTS})
    return dataclasses.replace(design, **own, extra_layers=extra, rejected=rejected)


def values(frame):
    table = pd.DataFrame(frame).astype(object)
    return table.where(table.notna(), None).to_dict("list")


def contents(folder):
    summary = json.loads((folder / "summary.json").read_text("utf-8")) | {"seconds": None}
    files = [*folder.glob("*.csv"), *folder.glob("*.toml"), *folder.glob("geojson/*")]
    project = zipfile.Path(folder / "design.qgz", "design.qgs").read_bytes()
    return summary, project, {file.name: file.read_bytes() for file in files}


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 12))]
)
def test_all_that_is_saved_is_loaded_and_saved_again_unchanged(seed, tmp_path):
    design, first, second = random_design(seed), tmp_path / "New build!", tmp_path / "again"
    design.save(first)
    loaded = geohfc.load(first)
    for name in (*LAYERS, "bom", "bom_by_onu"):
        assert values(getattr(loaded, name)) == values(getattr(design, name)), name
    assert loaded.extra_layers["walk-out"].crs == 3067
    assert values(loaded.extra_layers["prices"]) == values(design.extra_layers["prices"])
    assert (loaded.summary, loaded.catalog) == (design.summary, design.catalog)
    assert loaded.rejected["@street"].str.lstrip("'").tolist() == [t.lstrip("'") for t in TEXTS]
    loaded.save(second)
    assert contents(second) == contents(first)


@pytest.mark.slow
def test_the_geopackage_and_the_catalogue_are_enough(street, folder):
    for name in ("summary.json", "bom.csv"):
        (folder / name).unlink()
    (folder / "bom_by_onu.csv").write_bytes(b"onu_id;cost\n\xff")
    loaded = geohfc.load(folder)
    assert loaded.summary["cost"]["total"] == street.summary["cost"]["total"]
    assert values(loaded.bom_by_onu) == values(street.bom_by_onu)


def test_rejected_rows_are_read_after_a_spreadsheet_has_saved_them(folder):
    text = "Row;Reason;street\r\n7;no match;Église 4\r\n;;\r\n"
    (folder / "rejected_addresses.csv").write_text(text, "utf-16")
    expected = {"row": [7], "reason": ["no match"], "street": ["Église 4"]}
    assert values(geohfc.load(folder).rejected) == expected
