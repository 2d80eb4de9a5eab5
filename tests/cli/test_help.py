"""The help lists the commands by task, and each command's example works."""

import shlex
import shutil

import pandas as pd
import pytest
import typer

import iodb
from iodb.cli import main
from iodb.cli.app import app
from iodb.cli.help import EXAMPLES, TASKS


def run(arguments):
    with pytest.raises(SystemExit) as exit:
        main(arguments)
    assert exit.value.code == 0


@pytest.fixture(scope="module")
def files(demo, tmp_path_factory):
    """Those that the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    for name in ("study.duckdb", "shock.xlsx", "batteries.xlsx"):
        shutil.copy(demo / name, folder)
    for name, copy in {
        "sample.duckdb": "world.duckdb",
        "aggregated.duckdb": "small.duckdb",
        "aggregation.xlsx": "groups.xlsx",
    }.items():
        shutil.copy(demo / name, folder / copy)
    with iodb.open(folder / "small.duckdb") as small:
        small.add_aggregation("blocs", {"Region": {"China": "Rest of world"}})
    with iodb.open(folder / "world.duckdb") as world:
        world.aggregate({"Activity": {"Low-carbon power": "Fossil power"}}, to=folder / "square.duckdb").close()
    iodb.load(demo / "physical.xls", folder / "physical.duckdb").close()
    nation = iodb.sample("national")
    nation.publish(folder / "nation.duckdb")
    for name in ("table.xlsx", "table-2021.xlsx"):
        nation.export(folder / name, format="excel")
    regions = ["North", "South", "West"]
    sectors, homes = (pd.MultiIndex.from_product([regions, [label]]) for label in ("Farms", "Homes"))
    iodb.from_frames(
        Z=pd.DataFrame(5, sectors, sectors), Y=pd.DataFrame(20, sectors, homes), to=folder / "regions.duckdb"
    ).close()
    totals = {
        "label": nation.sets["Sector"],
        "row_total": nation.Z.sum(axis=1).tolist(),
        "column_total": nation.Z.sum().tolist(),
    }
    pd.DataFrame(totals).to_csv(folder / "totals.csv", index=False)
    (folder / "errors.csv").write_text("matrix,distribution,spread,vary\ne,uniform,0.1,together\n")
    (folder / "savings.csv").write_text("scenario,matrix,row_label,type,value\nless,u,Electricity,Percentage,-0.1\n")
    (folder / "water.csv").write_text("Region,Arcadia\nLevel,Sector\nItem,Energy\nWater,250\n")
    return folder


def test_the_help_has_each_command_once_under_its_task(capsys):
    run(["--help"])
    text = capsys.readouterr().out
    assert sorted(name for names in TASKS.values() for name in names) == sorted(typer.main.get_command(app).commands)
    for task, names in TASKS.items():
        section = text.split(f"{task}:\n")[1].split("\n\n")[0]
        assert [line.split()[0] for line in section.splitlines() if line[2] != " "] == list(names)


@pytest.mark.parametrize("command", EXAMPLES)
def test_a_commands_help_ends_with_an_example_that_works(command, files, tmp_path, monkeypatch, capsys):
    run([command, "--help"])
    *_, heading, example = map(str.strip, capsys.readouterr().out.splitlines())
    assert (heading, example.split()[:2]) == ("Example:", ["iodb", command])
    arguments = shlex.split(example)[1:]
    for name in arguments:
        is_written = name == arguments[-1] and command == "aggregate"
        if (files / name).is_file() and not is_written:
            shutil.copy(files / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    run(arguments)
