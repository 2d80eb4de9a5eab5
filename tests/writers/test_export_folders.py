"""An export removes nothing that it did not write, and leaves no stale table without a word."""

import json
import shutil

import pytest
from tables import small_iot, small_sut, two_sectors

import iodb
import iodb.demo
from iodb import mario

OWN = {
    "notes.txt": b"mine",
    "results.xlsx": b"mine",
    ".git/config": b"mine",
    "figures/2030/plot.png": b"mine",
    "flows/comments.csv": b"mine",
    "coefficients/comments.txt": b"mine",
    "satellite_accounts/sources.txt": b"mine",
}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def total_output(db):
    return db.X.to_numpy().sum()


@pytest.fixture(scope="module")
def db():
    """Output is 300 in the baseline, and 600 in `double`."""
    db = iodb.from_frames(**two_sectors())
    db.scenario_from_frames("double", Y=db.Y * 2)
    return db


def test_a_users_files_outlast_every_change_of_format(db, tmp_path):
    put(tmp_path, OWN)
    (tmp_path / "empty").mkdir()
    for format in ("csv", "pymrio", "txt", "parquet", "pymrio"):
        db.export(tmp_path, format=format, mode="both", overwrite=True)
        assert files_in(tmp_path).items() >= OWN.items()
        assert total_output(iodb.load(tmp_path)) == 300
    assert (tmp_path / "empty").is_dir()


@pytest.mark.parametrize("format", ["csv", "parquet"])
@pytest.mark.parametrize(("first", "second"), [("flows", "coefficients"), ("coefficients", "flows")])
@pytest.mark.parametrize("table", [small_iot, small_sut])
def test_one_mode_joins_the_other_quietly(table, first, second, format, tmp_path):
    db, parts, whole = iodb.from_frames(**table()), tmp_path / "parts", tmp_path / "whole"
    db.export(parts, format=format, mode=first)
    db.export(parts, format=format, mode=second, overwrite=True)
    db.export(whole, format=format, mode="both")
    assert files_in(parts) == files_in(whole)


@pytest.mark.parametrize("has_record", [True, False])
def test_another_scenario_in_the_other_mode_stays_and_is_told(has_record, db, tmp_path):
    db.export(tmp_path, format="txt")
    if not has_record:
        (tmp_path / ".iodb-files").unlink()
    before = files_in(tmp_path / "flows")
    with pytest.warns(iodb.DataWarning, match=r"flows/\*\.txt, which is not the table just written"):
        db.export(tmp_path, format="txt", scenario="double", mode="coefficients", overwrite=True)
    assert files_in(tmp_path / "flows") == before
    db.export(tmp_path, format="txt", scenario="double", overwrite=True)
    assert total_output(iodb.load(tmp_path)) == pytest.approx(600)


@pytest.mark.parametrize("other", ["of other sectors", "unreadable"])
def test_another_table_in_the_other_mode_is_told(other, db, tmp_path):
    if other == "unreadable":
        put(tmp_path, {"coefficients/z.csv": b"no table"})
    else:
        iodb.from_frames(**small_iot()).export(tmp_path, format="csv", mode="coefficients")
    with pytest.warns(iodb.DataWarning, match=r"coefficients/\*\.csv"):
        db.export(tmp_path, format="csv", overwrite=True)


def test_the_same_table_in_another_order_is_no_other_table(tmp_path):
    table = small_iot()
    iodb.from_frames(**table).export(tmp_path, format="csv")
    table["Z"] = table["Z"].iloc[::-1, ::-1]
    for name in ("Y", "E", "EY"):
        table[name] = table[name].iloc[::-1]
    reordered = iodb.from_frames(**table)
    assert list(reordered.Z.index) != list(iodb.from_frames(**small_iot()).Z.index)
    reordered.export(tmp_path, format="csv", mode="coefficients", overwrite=True)


def test_an_edited_file_of_an_export_is_the_users(db, tmp_path):
    db.export(tmp_path, format="csv")
    put(tmp_path, {"flows/X.csv": b"my own sums"})
    db.export(tmp_path, format="parquet", overwrite=True)
    assert [path.name for path in tmp_path.glob("flows/*.csv")] == ["X.csv"]

    put(tmp_path, {"flows/Y.parquet": b"my own demand"})
    before = files_in(tmp_path)
    with pytest.raises(iodb.StoreError, match=r"flows/Y\.parquet.*Move them"):
        db.export(tmp_path, format="pymrio", overwrite=True)
    assert files_in(tmp_path) == before


def test_a_record_without_checksums_still_counts(db, tmp_path):
    db.export(tmp_path, format="csv")
    record = tmp_path / ".iodb-files"
    record.write_text(json.dumps(list(json.loads(record.read_bytes()))))
    db.export(tmp_path, format="txt", overwrite=True)
    assert not list(tmp_path.rglob("*.csv"))


@pytest.mark.parametrize(
    "stray", ["metadata.json", "flows/Ea.csv", "flows/S.txt", "2019/flows/Z.txt", "coefficients/file_parameters.json"]
)
def test_what_would_be_lost_or_mixed_in_stops_the_export(stray, db, tmp_path):
    db.export(tmp_path, format="txt", mode="coefficients")
    (tmp_path / ".iodb-files").unlink()
    put(tmp_path, {stray: b'{"mine": 1}'})
    before = files_in(tmp_path)
    for export in (
        lambda: db.export(tmp_path, format="txt", overwrite=True),
        lambda: mario.Database(db).to_txt(tmp_path),
    ):
        with pytest.raises(iodb.StoreError, match="Move"):
            export()
        assert files_in(tmp_path) == before


def test_marios_exports_lie_side_by_side(db, tmp_path):
    wrapped = mario.Database(db)
    wrapped.to_excel(tmp_path / "table.xlsx", include_meta=True)
    wrapped.to_txt(tmp_path)
    wrapped.to_txt(tmp_path, flows=False, coefficients=True)
    before = {name: content for name, content in files_in(tmp_path).items() if name.endswith((".txt", ".xlsx"))}
    wrapped.to_parquet(tmp_path)
    with pytest.warns(iodb.DataWarning, match=r"coefficients/\*\.txt, flows/\*\.txt"):
        wrapped.to_parquet(tmp_path, scenario="double")
    assert files_in(tmp_path).items() >= before.items()
    assert total_output(mario.parse_from_txt(tmp_path, "IOT")) == 300
    assert total_output(mario.parse_from_parquet(tmp_path / "flows", "IOT")) == pytest.approx(600)
    with pytest.raises(iodb.InputError, match="Remove one"):
        iodb.load(tmp_path)


def test_marios_exports_remove_no_other_format(db, tmp_path):
    db.export(tmp_path / "out", format="pymrio")
    put(tmp_path, {"metadata.json": b'{"mine": 1}'})
    before = files_in(tmp_path)
    with pytest.raises(iodb.StoreError, match="choose another folder"):
        mario.Database(db).to_txt(tmp_path / "out")
    with pytest.raises(iodb.StoreError, match="include_meta"):
        mario.Database(db).to_excel(tmp_path / "table.xlsx", include_meta=True)
    assert files_in(tmp_path) == before


def test_exports_of_one_file_and_publish_touch_no_other(db, tmp_path):
    own = OWN | {"table.csv.bak": b"mine", "table.partial": b"mine", "table.duckdb.old": b"mine"}
    put(tmp_path, own)
    for _ in range(2):
        db.export(tmp_path / "table.xlsx", format="excel", overwrite=True)
        db.export(tmp_path / "table.csv", format="long", overwrite=True)
        db.publish(tmp_path / "table.duckdb", overwrite=True)
    found = files_in(tmp_path)
    assert found.items() >= own.items()
    assert found.keys() - own.keys() == {"table.xlsx", "table.csv", "table.sets.csv", "table.duckdb"}


def test_the_demo_keeps_a_users_files_and_mixes_none_into_its_table(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "demo")
    own = {"notes.txt": b"mine", "sample/notes.txt": b"mine", "sample/old/plot.png": b"mine"}
    put(folder, own | {"sample/Y.csv": b"would be read in place of Yc.csv", "sample/U.csv": b"edited"})
    before = files_in(folder)
    with pytest.raises(iodb.StoreError, match=r"Y\.csv"):
        iodb.demo.run(folder, overwrite=True)
    assert files_in(folder) == before
    (folder / "sample" / "Y.csv").unlink()
    iodb.demo.run(folder, overwrite=True).close()
    assert files_in(folder).items() >= own.items()
    assert (folder / "sample" / "U.csv").read_bytes() == (iodb.demo.SAMPLES["world"] / "U.csv").read_bytes()
