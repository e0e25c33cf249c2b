import io
import sys

import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geohfc.core.errors import MissingExtraError
from geohfc.output.theme import onu_colours
from tests.support.drawings import small_pon


def legend(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


def test_the_figure_frames_the_homes_and_names_what_it_draws(kotka):
    ax = Figure().subplots()
    assert kotka.plot(ax) is ax
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    assert len(kotka.premises.cx[west:east, south:north]) == len(kotka.premises)
    assert ax.get_aspect() == pytest.approx(2.03, abs=0.01)
    assert legend(ax) >= {"Optical nodes (ONUs)", "Headend", "Coax", "Fiber trunks", "Homes"}
    assert "OpenStreetMap" in ax.get_xlabel()


def test_a_name_with_dollar_signs_is_not_read_as_a_formula(awkward):
    ax = awkward.plot()
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert ax.get_title("left").startswith(awkward.summary["name"])
    assert "Unserved homes" in legend(ax)


def test_without_matplotlib_the_extra_is_named(awkward, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "geohfc.output.figure", raising=False)
    with pytest.raises(MissingExtraError, match="'plot' extra"):
        awkward.plot()


def test_the_key_has_the_colours_that_are_drawn(kotka):
    key = kotka.plot(Figure().subplots()).get_legend()
    hexagons = [one for one in key.findobj(Line2D) if one.get_label() == "Optical nodes (ONUs)"]
    colours = {one.get_color() for one in hexagons}
    assert len(colours) == 3
    assert colours <= set(onu_colours(kotka).values())


def test_a_pon_has_its_own_key():
    ax = small_pon().plot(Figure().subplots())
    assert legend(ax) == {"Cabinets", "Headend", "Closures", "Homes", "Feeders", "Fiber cables"}
