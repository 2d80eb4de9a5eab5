import csv
import errno
import importlib.util
import io
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import model
import numpy as np
import openpyxl
import pandas as pd
import pytest
from files import edit, pymrio_folder, two_levels
from model import assert_holds, assert_same
from places import ROOT
from tables import CATEGORY, axis, frame, random_table, small_iot, small_sut, two_sectors, whole

import iodb
from iodb.cli import main
from iodb.files import write_grid, write_xlsx
from iodb.support.escaping import inert

FLOWS = ("Z", "Y", "V", "E", "VY", "EY")
AWKWARD = [
    "NA",
    "None",
    "01",
    "1",
    "'NA",
    "=1+1",
    "'=1+1",
    "-x",
    "@a",
    'a,"b"',
    "c\nd",
    "e\r\nf",
    "g;h|i\tj",
    " k",
    "k",
    "<&>",
    "Sector",
    "-",
]


def renamed(table, names):
    return {key: table[key].rename(index=names, columns=names) for key in table if key != "units"}


def by_origin(table, name, *prefixes):
    """The rows of V or E, and of VY or EY, shared out among these extra levels."""
    shared = {}
    for key in {name, name + "Y"} & table.keys():
        parts = [table[key] * share for share in (0.75, 0.25)]
        keys = [(*prefix, label) for prefix in prefixes for label in table[key].index]
        shared[key] = pd.concat(parts).set_axis(pd.MultiIndex.from_tuples(keys))
    return table | shared


@cache
def table_named(name):
    plain = renamed(small_iot(), {"NA": "NB", "01": "Farms"})
    return {
        "iot": small_iot() | {"roles": {"Capital": "exports", "Surplus": "product taxes"}},
        "sut": small_sut() | {"tech_assumption": "PT"},
        "bare": {key: two_sectors()[key] / 7 for key in "ZY"},
        "codes": renamed(small_iot(), {"NA": "=NB", "Mills": "02", "Énergie 电": "10", "Wages": 'a,"b"\nc'}),
        "levels": by_origin(by_origin(plain, "V", ("ZA", "Mills"), ("NB", "Farms")), "E", ("ZA",), ("NB",)),
        "one level": by_origin(plain, "V", ("Mills",), ("Farms",)),
        "sut levels": by_origin(small_sut(), "E", ("West", "Works"), ("East", "Services")),
        "some levels": by_origin(plain, "E", ("ZA",), ("",)),
    }[name]


@cache
def database(name):
    """Shared by the tests, which must not change it."""
    return iodb.from_frames(**table_named(name))


@pytest.fixture(autouse=True)
def _solve_only_on_demand(as_if_large):
    """Loading is then quicker."""


def exported(db, folder, format, **options):
    path = folder / (f"{format}.xlsx" if format == "excel" else format)
    db.export(path, format=format, **options)
    return path


def assert_equal(back, db, scenario="baseline"):
    for name in FLOWS:
        pd.testing.assert_frame_equal(back.matrix(name), db.matrix(name, scenario), check_exact=True, obj=name)
    with back._store.reading() as new, db._store.reading() as old:
        assert list(new.structure.members.items()) == list(old.structure.members.items())
    assert back.tech_assumption == db.tech_assumption


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "format"),
    [
        *(("iot", format) for format in ("excel", "txt", "parquet", "pymrio")),
        *(("sut", format) for format in ("excel", "csv")),
        *(("bare", format) for format in ("excel", "pymrio")),
        *(("levels", format) for format in ("excel", "csv")),
        *(("sut levels", format) for format in ("excel", "parquet")),
        ("some levels", "excel"),
    ],
)
def test_a_table_reads_back_as_it_was(name, format, tmp_path):
    assert_equal(iodb.load(exported(database(name), tmp_path, format)), database(name))


@pytest.mark.parametrize(("seed", "format"), list(enumerate(["pymrio", "csv", "excel", "parquet"])))
def test_random_tables_with_awkward_labels_in_any_order(seed, format, tmp_path, monkeypatch):
    monkeypatch.setattr(write_grid, "bands", lambda count, height, bands=write_grid.bands: bands(count, 3))
    random, table = np.random.default_rng(seed), whole(random_table(seed, sut=seed % 2, square=False))
    nodes = table["Z"].index[random.permutation(len(table["Z"]))]
    table["Z"] = table["Z"].loc[nodes, nodes]
    table["E"] *= 10.0 ** random.integers(-30, 30, table["E"].shape)
    labels = {text for axis in (nodes, table["Y"].columns) for key in axis for text in key[::2]} | {"Wages", "CO2"}
    table = renamed(table, dict(zip(sorted(labels), random.permutation(AWKWARD).tolist(), strict=False)))
    units = {label: str(random.choice(["", "None", "=t", "a,b", " kg"])) for label in table["E"].index}
    db = iodb.from_frames(**table, units=units)
    assert_equal(iodb.load(exported(db, tmp_path, format)), db)


def test_pymrios_folder_is_text_unless_pymrio_would_misread_a_label(tmp_path):
    lines = (exported(database("bare"), tmp_path, "pymrio") / "Z.txt").read_text().splitlines()
    assert lines == [
        "region\t\tEconomy\tEconomy",
        "sector\t\tFarms\tMills",
        "region\tsector\t\t",
        *(f"Economy\t{label}\t{20 / 7}\t{40 / 7}" for label in ("Farms", "Mills")),
    ]
    saved = pd.read_parquet(exported(database("iot"), tmp_path, "pymrio", overwrite=True) / "Z.parquet")
    assert_same(saved, two_levels(small_iot()["Z"]))


def test_a_scenario_and_its_coefficients_from_the_command_line(sut, tmp_path):
    sut.change_tech_assumption("PT")
    sut.shock([{"matrix": "u", "row_label": "Goods", "type": "Percentage", "value": -0.1}], "less")
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(sut.path), str(tmp_path / "t"), "--format", "csv", "--scenario", "less", "--mode", "both"])
    assert len({name.lower() for name in files_in(tmp_path / "t")}) == len(files_in(tmp_path / "t")) == 26
    state = model.coefficients(small_sut(), product_based=True)
    state["z"].loc[(slice(None), "Commodity", "Goods"), :] *= 0.9
    model.assert_scenario(
        iodb.load(tmp_path / "t" / "coefficients"), "baseline", model.solved(state, product_based=True)
    )


def test_what_nodes_without_output_have(tmp_path):
    nodes = axis(["R"], "Sector", ["Old", "New"])
    z, Y = frame([[0.5, 0.3], [0, 0]], nodes, nodes), frame([[10], [0]], nodes, axis(["R"], CATEGORY, ["Homes"]))
    db = iodb.from_frames(z=z, Y=Y, e=frame([[2, 7]], ["CO2"], nodes))
    with pytest.warns(iodb.DataWarning, match="coefficients are lost.*'New'.*mode coefficients or both"):
        exported(db, tmp_path, "csv")
    for format, mode in (("excel", "coefficients"), ("pymrio", "both")):
        back = iodb.load(exported(db, tmp_path, format, mode=mode), mode="coefficients")
        assert (back.z.to_numpy().tolist(), back.e.to_numpy().tolist()) == ([[0.5, 0.3], [0, 0]], [[2, 7]])
    with pytest.warns(iodb.DataWarning, match="zero output has inputs"):
        db = iodb.from_frames(Z=z, Y=Y)
    with pytest.warns(iodb.DataWarning, match=r"flows are lost.*'New'"):
        exported(db, tmp_path, "parquet", mode="coefficients")


def test_extensions_keep_their_names_and_stay_in_folders_of_their_own(tmp_path):
    names = ["Land", "land", "../up", "Z", "nul", 'a:b*"?', "factor_inputs"]
    source = pymrio_folder(tmp_path / "source", small_iot())
    for number, name in enumerate(names):
        manifest = shutil.copytree(source / "emissions", source / f"more{number}") / "file_parameters.json"
        manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"name": name}))
    db = iodb.load(source)
    path = exported(db, tmp_path, "pymrio")
    folders = [folder.name for folder in path.iterdir() if folder.is_dir()]
    assert len(set(map(str.lower, folders)) - {"z", "nul"}) == len(names) + 2
    assert all(map(str.isidentifier, folders))
    assert sorted(tmp_path.iterdir()) == [path, source]
    assert_equal(iodb.load(path), db)


def test_edits_of_an_export_hold_and_a_lost_role_is_warned_of(tmp_path):
    path = exported(database("iot"), tmp_path, "csv") / "flows"
    edit(path / "units.csv", "CO2,kt", "CO2,Mt")
    for name in ("Y", "VY", "EY"):
        (path / f"{name}.csv").write_text(
            (path / f"{name}.csv").read_text("utf-8").replace("Capital", "Abroad"), "utf-8"
        )
    with pytest.warns(iodb.DataWarning, match=r"'Capital' \(exports\).*set_role"):
        assert iodb.load(path).units.set_index("label")["unit"]["CO2"] == "Mt"
    edit(path / "iodb.json", '"exports"', '"export"')
    with pytest.raises(iodb.InputError, match=r"iodb\.json is damaged"):
        iodb.load(path)

    path = exported(database("bare"), tmp_path, "txt")
    edit(path / "flows" / "E.txt", "0.0,0.0", "3,4")
    back = iodb.load(path)
    assert (back.E.to_numpy().tolist(), back.sets["Factor of production"]) == ([[3, 4]], [])


def test_rows_from_a_region_outside_the_table_keep_their_levels(tmp_path):
    db = database("levels").to_single_region("ZA")
    back = iodb.load(exported(db, tmp_path, "csv"))
    assert back.E.index.tolist() == [("ZA", "CO2"), ("ZA", "None"), ("NB", "CO2"), ("NB", "None")]
    assert back.E.to_numpy().tolist() == db.E.to_numpy().tolist()
    assert back.sql("from consumption_categories").equals(db.sql("from consumption_categories"))


def test_no_label_becomes_a_formula(tmp_path, capsys):
    assert [inert(text) for text in ("=1", "+a", "-a", "@a", " =1", "-1+1")] == [
        "'=1",
        "'+a",
        "'-a",
        "'@a",
        "' =1",
        "'-1+1",
    ]
    assert all(inert(text) == text for text in ("-", "-5", "+1.5", "a=b", ""))
    db = iodb.from_frames(**renamed(two_sectors(), {"Farms": "=1+1"}), units="=A1", to=tmp_path / "t.duckdb")
    book = openpyxl.load_workbook(exported(db, tmp_path, "excel"))
    assert [book["flows"][place].value for place in ("D3", "C4", "E4")] == ["=1+1", "=1+1", 40]
    assert {cell.data_type for sheet in book for row in sheet for cell in row if str(cell.value)[0] == "="} == {"s"}
    with pytest.raises(SystemExit, match="0"):
        main(["sql", str(db.path), 'select label as "=x", unit, -1 from sectors order by 1', "--format", "csv"])
    printed = capsys.readouterr().out
    assert printed == "'=x,unit,-1\n'=1+1,'=A1,-1\nMills,'=A1,-1\n"
    with pytest.raises(SystemExit, match="0"):
        main(["sql", str(db.path), "select 'a' || chr(13) || '=1' as text", "--format", "csv"])
    assert capsys.readouterr().out == '"text"\n"a\r=1"\n'
    texts = [path.read_text() for path in exported(db, tmp_path, "csv").rglob("*.csv")]
    assert {field for text in texts for row in csv.reader(io.StringIO(text)) for field in row if "=" in field} == {
        "'=1+1",
        "'=A1",
    }


def test_refusals_name_the_way_and_write_nothing(tmp_path, monkeypatch):
    physical = iodb.sample("physical")
    monkeypatch.setattr(write_xlsx, "MOST_COLUMNS", 12)
    for db, options, message in [
        (database("sut"), {"format": "pymrio"}, "IOT only.*to_iot"),
        (physical, {"format": "pymrio"}, "physical table. Export it as metabx"),
        (physical, {"format": "csv"}, "physical table. Export it as metabx"),
        (physical, {"format": "metabx", "mode": "both"}, "Leave the mode out"),
        (database("iot"), {"format": "metabx"}, "needs a physical table.*Export it as excel"),
        (database("iot"), {"format": "excel"}, "needs 13 columns.*parquet"),
        (database("iot"), {"format": "csv", "mode": "flow"}, "Did you mean 'flows'"),
        (database("iot"), {"format": "csv", "scenario": "other"}, "Unknown scenario"),
    ]:
        with pytest.raises(iodb.InputError, match=message):
            db.export(tmp_path / "t.xlsx", **options)
    assert not list(tmp_path.iterdir())


def test_overwrite_replaces_the_table_and_nothing_else(tmp_path):
    path = exported(database("sut"), tmp_path, "csv", mode="both")
    own = {"notes.txt": b"mine", "flows/plot.png": b"mine too"}
    for name, content in own.items():
        (path / name).write_bytes(content)
    with pytest.raises(iodb.StoreError, match="--overwrite"):
        database("iot").export(path, format="csv")
    for format in ("pymrio", "parquet"):
        database("iot").export(path, format=format, overwrite=True)
        assert files_in(path) == files_in(exported(database("iot"), tmp_path, format)) | own
    assert not (path / "coefficients").exists()

    (path / "flows" / "Ea.csv").write_text("the user's, and yet a part of a table")
    before = files_in(path)
    with pytest.raises(iodb.StoreError, match=r"flows/Ea\.csv, which iodb did not write"):
        database("bare").export(path, format="csv", overwrite=True)
    assert files_in(path) == before


def test_a_users_file_is_not_replaced_for_its_name_alone(tmp_path):
    (tmp_path / "metadata.json").write_text("{}")
    with pytest.raises(iodb.StoreError, match=r"metadata\.json is in the way"):
        database("bare").export(tmp_path, format="csv", overwrite=True)
    with pytest.raises(iodb.StoreError, match="is a file"):
        database("bare").export(tmp_path / "metadata.json", format="csv", overwrite=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("metadata.json", "{}")]


@pytest.mark.parametrize("step", ["write_text", "rename"])
def test_a_failure_leaves_what_was_there(step, tmp_path, monkeypatch):
    path = exported(database("iot"), tmp_path, "csv")
    before, real = (files_in(tmp_path), sorted(tmp_path.rglob("*"))), getattr(Path, step)

    def failing(self, *arguments):
        if self.name == "S.csv" or (self.name == "metadata.json" and step == "write_text"):
            raise OSError(errno.ENOSPC, "No space left")
        return real(self, *arguments)

    monkeypatch.setattr(Path, step, failing)
    for target in [path, tmp_path / "new"] if step == "write_text" else [path]:
        with pytest.raises(iodb.StoreError, match="No space left"):
            database("sut").export(target, format="csv", overwrite=True)
    assert (files_in(tmp_path), sorted(tmp_path.rglob("*"))) == before


def test_a_workbook_holds_every_digit(tmp_path):
    write_xlsx.write(tmp_path / "t.xlsx", [write_xlsx.Page("figures", [[0.1 + 0.2]])])
    assert openpyxl.load_workbook(tmp_path / "t.xlsx")["figures"]["A1"].value == 0.30000000000000004


def test_from_pymrio_needs_only_the_attributes():
    table = small_iot()

    def extension(name, key, item):
        unit = pd.Series(table["units"][item]).to_frame("unit")
        return SimpleNamespace(
            name=name, F=two_levels(table[key]), F_Y=two_levels(table[key + "Y"], "category"), S=None, unit=unit
        )

    system = SimpleNamespace(Z=two_levels(table["Z"]), Y=two_levels(table["Y"], "category"), A=None)
    system.unit = pd.DataFrame({"unit": "M EUR"}, system.Z.index)
    system.va, system.air = (
        extension("Factor Inputs", "V", "Factor of production"),
        extension("Air", "E", "Satellite account"),
    )
    system.get_extensions = lambda data: [system.va, system.air]
    assert_holds(iodb.from_pymrio(system), table)
    system.x = model.matrices(table)["X"].droplevel(1)
    system.A = system.Z / system.x["X"] * 0.9
    with pytest.warns(iodb.DataWarning, match=r"io\.Z is not io\.A times io\.x"):
        iodb.from_pymrio(system)
    system.A = None
    system.air.F.iloc[0, 1] = np.nan
    assert iodb.from_pymrio(system).E.iloc[0, :3].tolist() == [40, 0, 150]
    system.air.F.iloc[0, 1] = np.inf
    with pytest.raises(iodb.InputError, match=r"io\.air\.F, row CO2, column ZA / 01"):
        iodb.from_pymrio(system)
    with pytest.raises(iodb.InputError, match=r"not str.*iodb\.load"):
        iodb.from_pymrio("folder")


def test_a_live_system_needs_pymrio(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymrio", None)
    with pytest.raises(iodb.IodbError, match="pip install pymrio"):
        database("iot").to_pymrio()


@pytest.mark.skipif(not importlib.util.find_spec("pymrio"), reason="pymrio is not installed beside iodb")
def test_to_a_live_system_and_back():
    import pymrio

    system = database("iot").to_pymrio().calc_all()
    np.testing.assert_allclose(system.satellite_accounts.M, model.matrices(small_iot())["f"], rtol=1e-9)
    assert_equal(iodb.from_pymrio(system.copy()), database("iot"))
    theirs = pymrio.load_test().calc_all()
    found = iodb.from_pymrio(theirs).footprints().pivot(index="account", columns="region", values="consumption")
    np.testing.assert_allclose(found, theirs.emissions.D_cba_reg, rtol=1e-9)


def opened_by(peer, jobs):
    variable = f"IODB_{peer.upper()}_PYTHON"
    if variable not in os.environ:
        pytest.skip(f"set {variable} to a Python that has {peer}")
    command = [os.environ[variable], str(ROOT / "tests" / "helpers" / "peers.py"), peer]
    done = subprocess.run(command, input=json.dumps(list(jobs)), capture_output=True, text=True, check=True)
    results = json.loads(done.stdout.splitlines()[-1])
    assert [result["error"] for result in results if "error" in result] == []
    return results


def assert_peer_has(found, expected, name):
    """By label, whatever the order, the names of sets in an IOT, apostrophes, and whether extra levels are joined."""

    def plain(keys):
        keys = [key if isinstance(key, list | tuple) else [key] for key in keys]
        return [" - ".join(text.lstrip("'") for text in key if text not in ("", "Sector", CATEGORY)) for key in keys]

    got = pd.DataFrame(found["values"], plain(found["rows"]), plain(found["columns"]))
    if not len(expected):
        assert not got.to_numpy().any(), name
    else:
        assert_same(
            got, expected.set_axis(plain(expected.index)).set_axis(plain(expected.columns), axis=1), name, ordered=False
        )


def expected_of(name):
    table = table_named(name)
    nothing = frame(np.zeros((0, len(table["Y"]))), [], table["Y"].index)
    return model.matrices({"V": nothing, "E": nothing} | table, product_based="tech_assumption" in table)


def test_mario_opens_its_layouts_and_gives_the_same_numbers(tmp_path):
    layouts = {
        **dict.fromkeys(("iot", "sut", "bare", "codes", "some levels")),
        "levels": {"V": ["Region", "Sector"], "E": ["Region"]},
        "one level": {"V": ["Sector"]},
        "sut levels": {"E": ["Region", "Activity"]},
    }
    cases = [
        (name, format, mode)
        for name in layouts
        for format in ("excel", "csv", "parquet")
        for mode in ("flows", "coefficients")
    ]

    def job(name, format, mode):
        db, folder = database(name), tmp_path / f"{name} {format} {mode}"
        folder.mkdir()
        return {
            "path": str(exported(db, folder, format, mode=mode)),
            "table": db.table_type,
            "mode": mode,
            "tech_assumption": db.tech_assumption,
            "matrix_layouts": None if (name, format) == ("one level", "csv") else layouts[name],
        }

    for case, result in zip(cases, opened_by("mario", (job(*case) for case in cases)), strict=True):
        expected = expected_of(case[0])
        for name, found in result.items():
            if case != ("sut", case[1], "coefficients") or name != "Z":  # MARIO's product-based S is not c<Xa>
                assert_peer_has(found, expected[name], f"{name} of {case}")


def test_pymrio_opens_its_folder_and_gives_the_same_numbers(tmp_path):
    cases = [(name, mode) for name in ("iot", "bare", "codes", "levels") for mode in ("flows", "coefficients", "both")]

    def job(name, mode):
        database(name).export(tmp_path / f"{name} {mode}", format="pymrio", mode=mode)
        return {"path": str(tmp_path / f"{name} {mode}")}

    for case, result in zip(cases, opened_by("pymrio", (job(*case) for case in cases)), strict=True):
        own = expected_of(case[0])
        expected = {"Z": own["Z"], "Y": own["Y"], "x": own["X"], "L": own["w"]}
        for name, parts in {"F": "VE", "F_Y": ("VY", "EY"), "M": "mf"}.items() if len(own["V"]) else ():
            rows = [own[part].set_axis(own[part].index.to_flat_index()) for part in parts]
            expected[name] = pd.concat(rows)
        for name, values in expected.items():
            assert_peer_has(result[name], values, f"{name} of {case}")
