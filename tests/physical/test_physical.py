import itertools
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from files import write_ods, write_workbook
from hypothesis import given
from hypothesis import strategies as st

import iodb
from iodb.maths import cycles

SAMPLE = Path(iodb.__file__).parent / "sample_data" / "physical.xls"


def close(got, expected):
    np.testing.assert_allclose(np.asarray(got, float), np.asarray(expected, float), rtol=1e-8, atol=1e-9)


def sheets_of(Z, y, W, names=None):
    """A balanced table: resources make up each sector's output."""
    Z, W = np.array(Z, float), np.array(W, float)
    names = names or [f"s{n}" for n in range(len(Z))]
    resources = Z.sum(axis=1) + y + W.sum(axis=1) - Z.sum(axis=0)
    return {
        "title and comments": [["Invented"], ["t"]],
        "Z": [[None, *names], *([name, *row] for name, row in zip(names, Z.tolist(), strict=True))],
        "r": [["Ore", *resources.tolist()]],
        "f": [["Goods", *(f"w{n}" for n in range(W.shape[1]))], *np.column_stack([y, W]).tolist()],
    }


def two_sectors():
    """x = (100, 80). One cycle, whose smaller arc is 10."""
    return sheets_of([[0, 40], [10, 0]], [10, 50], [[30, 20], [20, 0]], ["Mines", "Works"])


def random_sheets(seed, count, density=0.7):
    random = np.random.default_rng(seed)
    Z = random.lognormal(0, 1, (count, count)) * (random.random((count, count)) < density)
    y = random.uniform(1, 5, count) + np.maximum(Z.sum(axis=0) - Z.sum(axis=1), 0)
    return sheets_of(Z, y, random.uniform(0, 4, (count, 2)) * (random.random((count, 1)) < 0.8))


@pytest.fixture
def load(tmp_path):
    return lambda sheets, **options: iodb.load(write_workbook(tmp_path / "p.xlsx", **sheets), **options)


@pytest.fixture
def six(tmp_path):
    return iodb.load(SAMPLE, tmp_path / "six.duckdb")


def test_two_sectors_worked_by_hand(load):
    db = load(two_sectors())
    m = db.metabolism()
    assert (db.table_type, m.method) == ("PIOT", "cycles")
    inverse = np.array([[0.75, 0.5], [0.1, 0.5]]) / 0.325
    close(m.L, inverse)
    close(db.L, inverse)
    close(m.cycles.Zc, [[0, 10], [10, 0]])
    close(
        m.indicators[["resource_efficiency", "emission_intensity", "finn_index", "cycled_share"]],
        [60 / 130, 70 / 60, 0.05, 20 / 180],
    )
    assert db.label_dictionary["final_outputs_labels"] == ["Goods", "w0", "w1"]
    arrays = db.actual_structure_dictionary
    assert [arrays[key].ravel().tolist() for key in ("r", "w1", "w", "tot_final_outputs", "x")] == [
        [90, 40],
        [20, 0],
        [50, 20],
        [60, 70],
        [100, 80],
    ]
    assert db.sql(
        "select row_item, col_item, sum(value) from matrices where matrix in ('r', 'W') group by all order by all"
    ).to_numpy().tolist() == [
        ["Resource", "Sector", 130],
        ["Sector", "Waste", 70],
    ]
    assert db.check().empty


@pytest.mark.filterwarnings("ignore:No flow leads")
@pytest.mark.parametrize("name", ["PIOT_ITA", "PIOT_six", "cone_spring", "oyster_reef"])
def test_reference_tables(name, reference, tmp_path):
    expected = json.loads((reference / "physical" / f"{name}.expected.json").read_text(encoding="utf-8"))
    tolerance = expected["provenance"]["balance_tolerance_needed"]
    db = iodb.open(iodb.load(reference / "physical" / f"{name}.xls", tmp_path / "p.duckdb", tolerance=tolerance).path)
    m = db.metabolism()
    assert db.label_dictionary["row_sector_labels"] == expected["meta"]["sectors"]
    close(m.by_sector, np.transpose([expected["efficiency"]["sector"], expected["finn"]["by_sector"]]))
    for key in ("resource_efficiency", "resource_intensity", "emission_intensity"):
        close(m.indicators[key], expected["efficiency"][key])
    close(m.indicators[["finn_index", "cycled_share"]], [expected["finn"]["index"], expected["cycles"]["cycled_share"]])
    close(m.cycles.Zc, expected["cycles"]["Zc"])

    def compare(got, wanted):
        for key, values in wanted.items():
            own = got[key] if hasattr(got, "index") else getattr(got, key)
            compare(own, values) if isinstance(values, dict) else close(own, values)

    if name == "oyster_reef":
        assert m.L is m.economy is None
        assert m.indicators["finn_index"] == pytest.approx(0.1101686, abs=2e-6)
    else:
        close(m.L, expected["model"]["L"])
        compare(m.economy, expected["economy"])
        for product, wanted in zip(m.products.values(), expected["products"], strict=True):
            assert product.capped == [expected["meta"]["sectors"][n] for n in wanted.pop("capped")]
            compare(product, wanted)
    walked = db.metabolism(method="walk")
    close(walked.cycles.Zc, expected["cycles_walk"]["Zc"])
    compare(walked.economy, expected["economy_walk"] or {})


def by_listing_cycles(Z, x):
    """Ulanowicz's method, literally."""
    rest, count = Z * (1 - np.eye(len(Z))), len(Z)
    rings = [
        ring
        for size in range(2, count + 1)
        for ring in itertools.permutations(range(count), size)
        if ring[0] == min(ring)
    ]
    rings = [list(zip(ring, ring[1:] + ring[:1], strict=True)) for ring in rings]
    while rings := [ring for ring in rings if all(rest[arc] > 0 for arc in ring)]:
        smallest = min((arc for ring in rings for arc in ring), key=lambda arc: (rest[arc], arc))
        weights = {tuple(ring): np.prod([Z[arc] / x[arc[0]] for arc in ring]) for ring in rings if smallest in ring}
        amount = rest[smallest] / sum(weights.values())
        for ring, weight in weights.items():
            rest[tuple(zip(*ring, strict=True))] -= amount * weight
        rest[rest <= 1e-12 * Z] = 0
    return rest


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_the_exact_method_equals_listing_every_cycle(seed, count):
    random = np.random.default_rng(seed)
    Z = random.random((count, count)) * (random.random((count, count)) < 0.8)
    close(cycles.acyclic_part(Z, Z.sum(axis=1) + 1, "cycles"), by_listing_cycles(Z, Z.sum(axis=1) + 1))


def test_ties_go_to_the_lowest_row():
    Z = np.array([[0, 1, 0], [1, 0, 1], [1, 1, 0]], float)
    assert (Z - cycles.acyclic_part(Z, np.full(3, 10.0), "cycles")).sum() == pytest.approx(43 / 11)


@given(st.integers(0, 10_000), st.integers(1, 6), st.sampled_from(["cycles", "walk"]))
def test_invariants(load, seed, count, method):
    db = load(random_sheets(seed, count))
    m, table = (
        db.metabolism(method=method),
        {
            key: np.squeeze(values, 1) if key not in "Zr" else values
            for key, values in db.actual_structure_dictionary.items()
        },
    )
    close(m.indicators["resource_intensity"], 1 + m.indicators["emission_intensity"])
    close(m.L @ table["fd"], table["x"])
    assert 0 <= m.indicators["finn_index"] + 1e-15 < 1
    for key in "Zx":
        close(sum(y * getattr(p, key) for y, p in zip(table["fd"], m.products.values(), strict=True)), table[key])
    for sector, p in m.products.items():
        parts, eta = p.decomposition, m.by_sector["efficiency"]
        close(p.Zc + p.Zind, p.Z)
        close(p.Zc.sum(axis=0), p.Zc.sum(axis=1))
        assert not np.linalg.matrix_power(p.Zind.to_numpy(), count).any()
        close(p.Zind_c + p.Zind_ac_c + p.Zind_ac_a, p.Zind)
        close(p.c_dir + p.c_ind, p.Zc.sum(axis=1))
        for components, total in ((parts.r, p.r), (parts.x, p.x), (parts.w, p.W.sum(axis=1))):
            close(components.sum(axis=1), total)
        assert all((np.asarray(values) >= 0).all() for values in vars(parts).values())
        cyclic, acyclic = (parts.x[[f"{kind}_dir", f"{kind}_ind"]].sum(axis=1) for kind in ("cyc", "acyc"))
        close(p.Z_cyc.sum(axis=0) + parts.r.cyc_dir + parts.r.cyc_ind, cyclic)
        close(p.Z_cyc.sum(axis=1), eta * cyclic)
        close(p.Zind_ac_a.sum(axis=1) + (eta.index == sector), eta * acyclic)
        close(parts.r.cyc_dir, parts.w.cyc_dir)
        close(parts.r.cyc_ind.sum(), parts.w.cyc_ind.sum())
        assert max(p.indicators[["CIx", "CLIx"]]) <= p.indicators["CCIx"] + 1e-12 <= 1
        assert max(p.indicators[["IIx", "ILIx"]]) <= p.indicators["CIIx"] + 1e-12 <= 1


def test_scaling_reordering_and_merging_wastes_change_no_indicator(load, six):
    table, order = six.actual_structure_dictionary, [3, 0, 5, 1, 4, 2]
    other = load(
        sheets_of(1000 * table["Z"][np.ix_(order, order)], 1000 * table["fd"][order, 0], 1000 * table["w"][order])
    )
    names = [name for name in six.metabolism().indicators.index if " " not in name and "throughflow" not in name]
    close(other.metabolism().indicators[names], six.metabolism().indicators[names])


def test_the_method_is_chosen_by_size_and_always_told(load, monkeypatch):
    assert load(random_sheets(0, 8, 1)).metabolism().method == "cycles"
    db = load(random_sheets(0, 9, 1))
    assert db.metabolism().method == db.sql("select distinct method from physical_indicators").iloc[0, 0] == "walk"
    assert (
        db.metabolism(method="cycles").method
        == db.sql("select distinct method from physical_indicators").iloc[0, 0]
        == "cycles"
    )

    monkeypatch.setattr("iodb.physical.analysis.PROMPT_WORK", 0)
    large = load(random_sheets(0, 17, 0.5))
    m = large.metabolism()
    assert m.indicators[["finn_index", "cycled_share"]].isna().tolist() == [False, True]
    with pytest.warns(iodb.QueryWarning, match="only its cheap results"):
        assert large.sql("from physical_flows where matrix = 'Zc'").empty
    assert m.cycles.Zc.to_numpy().sum() / m.indicators["total_throughflow"] == pytest.approx(
        m.indicators["cycled_share"]
    )
    assert len(large.sql("from physical_flows where matrix = 'Zc'"))
    with pytest.raises(iodb.InputError, match="up to 16 sectors"):
        large.metabolism(method="cycles")


def test_results_are_rows_and_a_read_only_file_is_not_mixed_up(six):
    reader = iodb.open(six.path, read_only=True)
    exact, walked = reader.metabolism(), reader.metabolism(method="walk")
    assert walked.indicators["CIx"] != exact.indicators["CIx"]
    assert reader.sql("select value from physical_indicators where structure = 'economy' and indicator = 'CIx'")[
        "value"
    ].tolist() == [exact.indicators["CIx"]]
    query = "select value from physical_flows where (structure, matrix, row_label, col_label) = ('Energy', 'W_cyc', 'Mining', 'w_air')"
    assert reader.sql(query)["value"].tolist() == [exact.products["Energy"].W_cyc.loc["Mining", "w_air"]]


def test_cycles_that_were_put_off_belong_to_the_table_as_it_was(load, monkeypatch):
    monkeypatch.setattr("iodb.physical.analysis.PROMPT_WORK", 0)
    db = load(two_sectors())
    db.shock([], "s")
    m = db.metabolism("s")
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "s", overwrite=True)
    close(m.cycles.Zc, [[0, 10], [10, 0]])
    close(db.metabolism("s").cycles.Zc, [[0, 20], [20, 0]])


def test_a_read_only_file_is_analysed_in_memory(load, tmp_path):
    reader = iodb.open(load(random_sheets(0, 13, 0.2), to=tmp_path / "p.duckdb").path, read_only=True)
    cyclic = reader.sql("select sum(value) from physical_flows where (structure, matrix) = ('table', 'Zc')").iloc[0, 0]
    assert cyclic == pytest.approx(reader.metabolism().cycles.Zc.to_numpy().sum()) != 0


@pytest.mark.filterwarnings("ignore:No flow leads")
def test_a_closed_loop_returns_everything(load):
    db = load(sheets_of([[0, 4, 0, 0], [4, 0, 0, 0], [0, 0, 0, 5], [0, 0, 2, 0]], [0, 0, 3, 4], [[0], [0], [1], [1]]))
    close(db.metabolism().by_sector["finn"], [1, 1, 10 / 63, 10 / 63])
    assert db.check()["label"].tolist() == ["s0", "s1"]


def test_idle_sectors_and_dead_ends(load):
    with pytest.warns(iodb.DataWarning, match="left out of the analysis: sector 's1'"):
        db = load(sheets_of([[1, 0], [0, 0]], [4, 0], [[5], [0]]))
    close(db.metabolism().L, [[2.5]])
    db = load(sheets_of([[1, 2], [0, 0]], [4, 0], [[5], [3]]))
    with pytest.warns(iodb.DataWarning, match="No flow leads from 's1' to a final good"):
        m = db.metabolism()
    assert (m.L, m.economy, dict(m.products)) == (None, None, {})
    close(m.indicators["cycled_share"], 1 / 15)
    with pytest.raises(iodb.SingularError, match=r"L does not exist.*from sector 's1' of Economy\."):
        db.matrix("L")


def test_scenarios_keep_the_mass_balance(six):
    six.shock([{"matrix": "Y", "row_label": "Energy", "type": "Absolute", "value": 10}], "more")
    unit = six.metabolism().products["Energy"]
    close(six.matrix("W", "more") - six.W, 10 * unit.W)
    close((six.matrix("r", "more") - six.r).iloc[0], 10 * unit.r)
    assert six.sql("select sum(difference) from scenario_changes where matrix = 'r'").iloc[0, 0] == pytest.approx(
        10 * unit.resource_intensity
    )
    rows = [
        {"matrix": "z", "row_label": "Recycling", "type": "Percentage", "value": 0.5},
        {"matrix": "W", "col_label": "w_air", "type": "Percentage", "value": -0.2},
    ]
    six.shock(rows, "cleaner", base="more")
    close(six.matrix("d", "cleaner")["w_air"], 0.8 * six.d["w_air"])
    merged = six.aggregate({"Sector": {"Mining": "Energy"}, "Waste": {"w_water": "w_air"}})
    assert merged.W.iloc[1].tolist() == [44 + 71 + 489 + 26, 263 + 38]
    for db in (six, merged):
        assert db.sql("select max(abs(relative_difference)) from balance").iloc[0, 0] < 1e-12
        assert (
            db.metabolism("cleaner").indicators["resource_efficiency"]
            > db.metabolism("more").indicators["resource_efficiency"]
        )
    with pytest.raises(iodb.InputError, match=r"negative flows: .*sector 'Mining'"):
        six.shock(
            [{"matrix": "z", "row_label": "Energy", "col_label": "Mining", "type": "Update", "value": 0.95}],
            "impossible",
        )
    for call in (
        six.footprints,
        lambda: six.w,
        lambda: six.to_single_region("Economy"),
        lambda: six.characterize("a", {"b": 1}),
    ):
        with pytest.raises(iodb.InputError, match="physical table"):
            call()


def test_other_files_and_sheet_names_and_export(load, tmp_path):
    sheets = {"notes": [["x"]]} | {f" {name.swapcase()} ": rows for name, rows in reversed(two_sectors().items())}
    expected, found = load(two_sectors()), [load(sheets), iodb.load(write_ods(tmp_path / "p.ods", sheets))]
    for name in ("out.xls", "out.xlsx"):
        expected.export(tmp_path / name, format="metabx")
        found.append(iodb.load(tmp_path / name))
    for db in found:
        assert db.label_dictionary == expected.label_dictionary
        np.testing.assert_equal(db.actual_structure_dictionary, expected.actual_structure_dictionary)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.pop("r"), "lacks the sheet 'r'"),
        (lambda s: s["Z"].pop(), "not square"),
        (lambda s: s["r"][0].append(5), "'r', cell D1: this cell lies beyond"),
        (lambda s: s["r"].append(["Air", 1, 1]), "'r', cell A2: there is a second row"),
        (lambda s: s["f"].append([1, 1, 1]), "'f', cell A4: there are more rows"),
        (lambda s: s["f"].pop(), "'f'.*one row"),
        (lambda s: s["r"][0].pop(), "'r'.*figures"),
        (lambda s: s.update(f=[row[:1] for row in s["f"]]), "no waste column"),
        (lambda s: s["f"][0].__setitem__(2, "Exports"), "cell C1: 'Exports' does not begin with w"),
        (lambda s: s["Z"][2].__setitem__(0, "Work"), "cell A3: 'Work' differs from 'Works' in cell C1"),
        (lambda s: s["Z"][0].__setitem__(2, "Mines"), "cell C1: the name of this sector is repeated"),
        (lambda s: s["Z"][1].__setitem__(2, "n/a"), "cell C2: 'n/a' is not a finite number"),
        (lambda s: s["f"][1].__setitem__(1, -30), "cell B2: -30 is negative"),
        (lambda s: s["r"][0].__setitem__(1, 89.99), "'Mines' takes in 99.99 and gives out 100.*tolerance"),
    ],
)
def test_faults(change, message, load):
    sheets = two_sectors()
    change(sheets)
    with pytest.raises(iodb.InputError, match=message):
        load(sheets)


def test_an_error_value_in_an_xls_is_not_a_figure(tmp_path):
    book = xlwt.Workbook()
    for name, rows in two_sectors().items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    sheet.row(2).set_cell_error(2, "#DIV/0!")
    book.save(tmp_path / "p.xls")
    with pytest.raises(iodb.InputError, match="cell C3: '#DIV/0!'"):
        iodb.load(tmp_path / "p.xls")


def test_the_results_workbook(load, tmp_path):
    names = ["=A very long name of a sector: one", "=A very long name of a sector: two"]
    m = load(
        sheets_of([[0, 40], [10, 0]], [10, 50], [[50], [20]], names)
        | {"Z": [[None, *(f" {n}" for n in names)], [f" {names[0]}", 0, 40], [f" {names[1]}", 10, 0]]}
    ).metabolism()
    m.to_excel(tmp_path / "out.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert workbook.sheetnames == [
        "Actual structure decomposition",
        "=A very long na-based structure",
        "=A very long  2-based structure",
    ]
    rows = list(workbook.worksheets[0].iter_rows(values_only=True))
    assert [row[1:6] for row in rows[4:8]] == [
        (0, 40, 10, 50, 100),
        (10, 0, 50, 20, 80),
        (90, 40, None, None, None),
        (100, 80, None, None, None),
    ]
    assert next(row[1] for row in rows if row[0] == "CIx") == pytest.approx(m.indicators["CIx"])
    assert workbook.worksheets[0]["A5"].data_type == "s"


@pytest.mark.parametrize(
    ("kind", "options"), [("sankey", {}), ("circular", {}), ("circular", {"layout": "symmetrical", "equal": True})]
)
def test_diagrams_show_every_flow_and_cycles_in_their_own_colour(kind, options, load):
    m = load(sheets_of([[0, 40], [10, 0]], [10, 50], [[50], [20]], ["<b>Mines", "Works"])).metabolism()
    figure = getattr(m, kind)(**options)
    cyclic = [shape for shape in figure.data if shape.name == "Cyclic flows"]
    assert sorted(shape.text.replace(", cyclic", "") for shape in cyclic) == [
        "&lt;b&gt;Mines to Works: 10 t",
        "Works to &lt;b&gt;Mines: 10 t",
    ]
    assert cyclic[0].fillcolor not in {shape.fillcolor for shape in figure.data if shape.name != "Cyclic flows"}
    assert {"Ore to Works: 40 t", "Works to Goods: 50 t", "&lt;b&gt;Mines to Works: 30 t"} <= {
        shape.text for shape in figure.data
    }
    assert all(np.isfinite([*shape.x, *shape.y]).all() for shape in figure.data)
    assert "Works to Goods: 1 per unit" in {shape.text for shape in getattr(m, kind)("Works", **options).data}
