"""What figures hold. tests/report/test_report.py has a browser draw them."""

from html import unescape

import numpy as np
import pandas as pd
import pytest
from tables import CATEGORY, axis, frame, small_iot

import iodb
from iodb.drawing import maps
from iodb.model import catalogue, countries
from iodb.model.labels import Line, Member, Structure
from iodb.plots.display import titles


@pytest.fixture(scope="module")
def world():
    db = iodb.from_frames(**small_iot())
    db.shock([{"matrix": "Y", "row_label": "01", "col_region": "NA", "type": "Percentage", "value": 1}], "more")
    return db


@pytest.fixture(scope="module")
def sample(demo):
    return iodb.open(demo / "sample.duckdb", read_only=True)


@pytest.fixture(scope="module")
def wide():
    """Twenty regions of forty sectors, one of which is called Other."""
    regions, random = [f"R{n}" for n in range(20)], np.random.default_rng(0)
    nodes, users = axis(regions, "Sector", ["Other", *map(str, range(39))]), axis(regions, CATEGORY, ["Homes"])
    return iodb.from_frames(
        Z=frame(random.random((800, 800)) * (random.random((800, 800)) < 0.05), nodes, nodes),
        Y=frame(random.uniform(1, 9, (800, 20)), nodes, users),
        E=frame(random.random((30, 800)), [f"Gas {n}" for n in range(30)], nodes),
    )


def bars(figure):
    """The value of each bar, by the unit of its axis, its label and its colour."""
    rows = [
        (figure.layout["xaxis" + trace.xaxis[1:]].title.text, unescape(label), trace.name, value)
        for trace in figure.data
        for label, value in zip(trace.y, trace.x, strict=True)
    ]
    return pd.DataFrame(rows, columns=["unit", "by", "color", "value"])


def totals(figure, *keys):
    return bars(figure).groupby(list(keys))["value"].sum().to_dict()


def test_bars_sum_the_levels_that_are_not_drawn(world):
    assert totals(world.plot("X"), "by") == {"Mills": 269, "01": 186, "Énergie 电": 140.75}
    assert totals(world.plot("Z", by="row_region", color="col_region"), "by", "color")["NA", "ZA"] == 30
    figure = world.plot("Y", by=["col_region", "col_label"], row_label=["Mills", "01"], row_region="ZA")
    assert totals(figure, "by") == {"ZA · Homes": 105, "ZA · Capital": 12, "NA · Homes": 21, "NA · Capital": 2}
    assert figure.layout.yaxis.type == "category"
    assert figure.update_layout(title="Mine").layout.title.text == "Mine"


def test_each_unit_has_its_own_axis(sample):
    units = sample.units.query("item == 'Commodity'").set_index("label")["unit"]
    found = bars(sample.plot("Xc"))
    assert (found["unit"] == units[found["by"]].to_numpy()).all()
    expected = sample.Xc["Xc"].groupby(level="Label").sum().groupby(units).sum().to_dict()
    assert totals(sample.plot("Xc", by="row_region"), "unit") == pytest.approx(expected)
    assert totals(sample.plot("Xc", top=1), "unit") == pytest.approx(expected)


def test_neither_two_accounts_nor_both_sides_of_a_sut_are_added(sample):
    figure = sample.plot("E", by="col_region", account=["CH4", "N2O"])
    assert [sum(trace.x) for trace in figure.data] == pytest.approx(sample.E.loc[["CH4", "N2O"]].sum(axis=1).tolist())
    assert len(sample.plot("X", by="row_region").data) == 8


def test_coefficients_are_averaged_by_output_and_never_stacked(world):
    merged = world.aggregate({"Region": {"ZA": "All", "NA": "All"}})
    (trace,) = world.plot("z", kind="heatmap").data
    assert list(trace.x) == list(trace.y) == ["Mills", "01", "Énergie 电"]
    assert np.array(trace.z) == pytest.approx(merged.z.to_numpy())
    assert np.array(world.plot("b", kind="heatmap").data[0].z) == pytest.approx(merged.b.to_numpy())
    assert "weighted by output" in world.plot("f", account="CO2", color=[]).layout.title.text
    figure = world.plot("f", account="CO2")
    assert figure.layout.barmode == "group"
    assert totals(figure, "color", "by") == pytest.approx(world.f.loc["CO2"].droplevel("Item").to_dict())


def test_a_sum_with_trade_in_it_says_so(world):
    alone = world.to_single_region("NA")
    assert "includes imports" in alone.plot("V", color=[]).layout.title.text
    assert "includes exports" in alone.plot("Y").layout.title.text
    assert "imports" not in alone.plot("V", account="Wages").layout.title.text


def test_a_figure_says_what_it_is_drawn_by_and_keeps_long_labels_apart():
    labels = [f"Nonresidential private fixed investment in {end}" for end in ("equipment", "structures")]
    nodes, users = axis(["One"], "Sector", labels), axis(["One"], CATEGORY, labels)
    db = iodb.from_frames(Z=frame(np.eye(2), nodes, nodes), Y=frame([[4, 3], [2, 1]], nodes, users))
    figure = db.plot("Y", color="col_label")
    assert "by selling sector, in colours by buying consumption category" in figure.layout.title.text
    assert [trace.name for trace in figure.data] == ["Nonresidential…equipment", "Nonresidential…structures"]
    assert [" ".join(tick.replace("<br>", "").split()) for tick in figure.layout.yaxis.ticktext] == labels
    assert len(set(db.plot("Y", kind="heatmap").layout.xaxis.ticktext)) == 2


def test_scenarios_and_their_difference(world):
    both = world.plot("Y", scenario=["baseline", "more"])
    assert both.layout.barmode == "group"
    assert totals(both, "color") == {"baseline": 343.25, "more": 396.25}
    assert totals(world.plot("Y", scenario="more", base="baseline"), "by") == {"01": 53, "Mills": 0, "Énergie 电": 0}
    panels = world.plot("Y", scenario=["baseline", "more"], color="col_label")
    assert panels.layout.xaxis2.matches == "x"
    (change,) = world.plot("Y", kind="heatmap", base="more").data
    assert not np.any(world.plot("z", kind="heatmap", base="more").data[0].z)
    assert (change.zmin, change.zmax) == (-51, 51)


def test_production_against_consumption(world):
    expected = world.footprints("CO2", "more").set_index("region")[["production", "consumption"]].stack().to_dict()
    figure = world.plot("footprints", account="CO2", scenario="more")
    assert totals(figure, "by", "color") == expected
    assert figure.layout.barmode == "group"


def test_small_entries_are_folded_and_nothing_is_lost(wide):
    figure = wide.plot("Z")
    found = bars(figure)
    assert (found["by"].nunique(), found["color"].nunique()) == (16, 9)
    assert figure.data[0].y[-1] == "Other (folded)"
    assert found["value"].sum() == pytest.approx(wide.Z.sum().sum())
    assert len(figure.to_json()) < 20_000
    rest = found[found["by"] == "Other (folded)"]["value"].sum()
    assert figure.layout.xaxis.range[1] < rest
    assert figure.layout.annotations[-1].text == f"{rest:,.0f}, cut off"
    largest = wide.Z.sum(axis=1).groupby(level="Label").sum().nlargest(15)
    assert list(figure.data[0].y[:-1]) == list(largest.index)
    (cells,) = wide.plot("Z", kind="heatmap", by=["row_region", "row_label"], top=5).data
    assert np.shape(cells.z) == (6, 6)
    assert np.sum(cells.z) == pytest.approx(wide.Z.sum().sum())
    assert "the 15 largest of 40" in wide.plot("e", account="Gas 0", color=[]).layout.title.text
    with pytest.warns(iodb.DataWarning, match="first 6 of 30 accounts"):
        wide.plot("footprints")
    with pytest.warns(iodb.DataWarning, match="needs 30 panels"):
        wide.plot("E", by="col_region")


def test_a_sankey_diagram_of_embodied_trade(sample, wide):
    (trace,) = sample.plot("embodied_trade", account="CO2").data
    names = [label.rsplit("  ", 1)[0] for label in trace.node.label]
    links = {
        (names[s], names[t]): v for s, t, v in zip(trace.link.source, trace.link.target, trace.link.value, strict=True)
    }
    assert (
        links
        == sample.run_query("embodied_trade", account="CO2").set_index(["exporter", "importer"])["value"].to_dict()
    )
    (folded,) = wide.plot("embodied_trade", account="Gas 0").data
    assert len(folded.node.label) == 22
    assert sum(folded.link.value) == pytest.approx(wide.footprints("Gas 0")["exports"].sum())


def test_a_sankey_diagram_says_what_it_cannot_draw(world):
    assert "flows of -3 M EUR" in world.plot("Y", kind="sankey", col_region="ZA").layout.title.text


def test_maps(sample):
    expected = sample.footprints("CO2")["consumption"].tolist()
    figure = sample.plot("footprints", kind="map", account="CO2", measure="consumption")
    tiles = dict(zip(np.ravel(figure.data[1].text), np.ravel(figure.data[1].z), strict=True))
    assert tiles == {"": None, **dict(zip(["DEU", "FRA", "CHN", "USA"], expected, strict=False))}
    assert "not on the map: Rest of world" in figure.layout.title.text
    (outlines,) = sample.plot("V", kind="choropleth").data
    assert outlines.locations == ("DEU", "FRA", "CHN", "USA")


def test_every_member_of_the_un_has_a_tile_of_its_own():
    tiles = maps._tiles()
    assert len(set(tiles.values())) == len(tiles) == sum(word.isalpha() for word in maps._WORLD.split())
    assert set(tiles) >= {row["ISO3"] for row in countries._table() if row["UN"]}
    assert all(countries.iso3(code) == code for code in tiles)


def test_names_stand_for_codes():
    names = {"01": "Farms\n", "02": "Mills", "03": "Mills", "04": ""}
    structure = Structure(
        [Line("UK", "Sector", code) for code in names], {("Sector", c): Member(name=n) for c, n in names.items()}
    )
    assert list(titles(structure)["Sector"].values()) == ["Farms", "Mills (02)", "Mills (03)", "04"]


def test_every_matrix_can_be_drawn(demo):
    study, physical = iodb.open(demo / "study.duckdb", read_only=True), iodb.load(demo / "physical.xls")
    for name in ("Z", "S", "s", "b", "y", "gcc", "v", "EY", "Fa", "pc"):
        assert bars(study.plot(name, scenario="batteries"))["value"].any(), name
    for matrix in catalogue.matrices_of("PIOT"):
        assert bars(physical.plot(matrix.name))["value"].any(), matrix.name
    assert totals(physical.plot("W"), "unit").popitem()[1] == pytest.approx(physical.W.sum().sum())


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("footprint", {}, "Did you mean 'footprints'"),
        ("X", {"by": "col_region"}, "Did you mean 'row_region'"),
        ("X", {"row_label": "Mill"}, "Did you mean 'Mills'"),
        ("X", {"region": "ZA"}, "Did you mean 'row_region'"),
        ("X", {"scenario": "mroe"}, "Did you mean 'more'"),
        ("X", {"kind": "pie"}, "Choose from 'bar'"),
        ("X", {"top": 0}, "whole number"),
        ("X", {"kind": "map", "by": "row_label"}, "one level of regions"),
        ("z", {"kind": "sankey"}, "cannot be added"),
        ("Z", {"kind": "sankey", "base": "more"}, "difference"),
        ("VY", {"row_label": "Wages"}, "nothing to draw"),
    ],
)
def test_mistakes(name, arguments, message, world):
    with pytest.raises(iodb.InputError, match=message):
        world.plot(name, **arguments)
