import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.planning.regions.ids import Naming, like_ours
from geohfc.planning.regions.serialization import Parcel


def test_a_parcel_keeps_values_types_gaps_and_shared_shapes():
    roof = shapely.box(0, 0, 1, 1)
    table = pd.DataFrame(
        {
            "text": pd.Series(["Öst", None, "Öst"], dtype=object),
            "nothing": pd.Series([None] * 3, dtype=object),
            "gappy": pd.Series([1, None, 3], dtype="Int64"),
            "real": [0.1, np.nan, 1 / 3],
            "flag": [True, False, True],
            "footprint": pd.Series([roof, None, roof], dtype=object),
            "geometry": gpd.GeoSeries([shapely.Point(1 / 3, 2), None, roof]),
        }
    )
    packed = Parcel({"full": table, "empty": table.iloc[:0]}, {"served": 2}).packed()
    tables, facts = Parcel.of(packed)
    pd.testing.assert_frame_equal(tables["full"], table, check_exact=True)
    assert tables["empty"].dtypes.equals(table.dtypes)
    assert tables["full"]["footprint"][0] is tables["full"]["footprint"][2]
    assert Parcel(tables, facts).packed() == packed


def test_ids_take_their_headends_number_but_never_a_name_of_the_users():
    naming = Naming("North", 3, like_ours(["North", "tap-3-2"]))
    table = pd.DataFrame(
        {
            "id": ["tap-1", "tap-2", "headend"],
            "site_id": ["pole site-1", "old site-2", None],
            "branch_id": ["coax-1 + coax-12", None, "coax-2"],
            "message": ["is 3 m from onu-1", "leg-1-2 is full", "stands on pole site-1"],
        },
        dtype=object,
    )
    assert naming.table(table).to_dict("list") == {
        "id": ["tap-3-1", "tap-3-2-0", "North"],
        "site_id": ["pole site-1", "old site-2", None],
        "branch_id": ["coax-3-1 + coax-3-12", None, "coax-3-2"],
        "message": ["is 3 m from onu-3-1", "leg-3-1-2 is full", "stands on pole site-1"],
    }
