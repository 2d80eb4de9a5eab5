import socket

import duckdb
import pytest
from tables import small_iot, two_sectors

import iodb
from iodb.store.schema import views

NINE = ["scenario", "matrix", "row_region", "row_item", "row_label", "col_region", "col_item", "col_label", "value"]
ALWAYS = {"Z", "Y", "V", "E", "VY", "EY", "X", "z", "v", "e", "b", "y"}


def stored(db):
    with duckdb.connect(db.path, read_only=True) as client:
        return {name for (name,) in client.execute("select matrix from catalog where stored").fetchall()}


def test_the_long_format(iot):
    cells = iot.sql("from matrices")
    assert list(cells.columns) == [*NINE, "unit", "row_origin", "matrix_name"]
    assert not cells.isna().any(axis=None)
    assert set(cells["matrix"]) == stored(iot) == ALWAYS | set("wgfFmMp")
    output = cells.query("matrix == 'X' and row_region == 'NA' and row_label == '01'")
    assert output.to_numpy().tolist() == [
        ["baseline", "X", "NA", "Sector", "01", "", "", "", 89, "M EUR", "", "total_output"]
    ]
    units = cells.query("row_label in ('CO2', 'Mills')").groupby("matrix")["unit"].first().to_dict()
    assert [units[name] for name in "EFefbp"] == ["kt", "kt", "kt/M EUR", "kt/M EUR", "", "M EUR/M EUR"]


def test_named_views(iot, sut):
    def one(db, query):
        return db.sql(query).iloc[0].tolist()

    assert one(
        iot,
        "select value from intermediate_flows where (seller_region, seller, buyer_region, buyer) = ('NA', '01', 'ZA', 'Mills')",
    ) == [10]
    assert one(iot, "select sum(value) from final_demand where consumer_region = 'NA' and category = 'Capital'") == [
        24.25
    ]
    assert one(iot, "select sum(value) from satellite_flows where account = 'CO2' and region = 'NA'") == [152]
    assert one(iot, "select sum(value) from value_added") == one(iot, "select sum(value) from final_demand") == [343.25]
    assert one(iot, "select intermediate, final, value from trade where exporter = 'ZA' and product = 'Mills'") == [
        8,
        11,
        19,
    ]
    assert one(iot, "select count(*), max(abs(difference)) from balance") == [6, 0]
    assert one(iot, "select value from multipliers where (account, region, sector) = ('CO2', 'NA', '01')") == [
        iot.f.iloc[0, 4]
    ]
    assert one(
        sut,
        "select value from use_table where commodity_region = 'East' and commodity = 'Goods' and activity_region = 'West' and activity = 'Works'",
    ) == [9]
    assert one(
        sut,
        "select value from supply_table where activity_region = 'East' and activity = 'Services' and commodity = 'Goods'",
    ) == [15]
    assert one(sut, "select sum(intermediate) from trade where exporter = 'West'") == [9]
    assert one(sut, "select sum(value) from total_output where sector_type = 'Activity'") == [496]
    assert one(sut, "select count(*), max(abs(difference)) from balance") == [8, 0]


@pytest.mark.parametrize(
    ("query", "parameters", "solved"),
    [
        ("from matrices where matrix = 'w'", None, "w"),
        ("from main.MATRICES m where ('g' = m.Matrix) and scenario = 'baseline'", None, "g"),
        ("from matrices where matrix_name in ('ghosh_inverse', 'leontief_inverse')", None, "wg"),
        ("select ? as tag, * from matrices where row_region = ? and matrix = ? limit ?", ["g", "NA", "w", 3], "w"),
        ("with a as (from matrices where matrix = ?) select ? from a", ["w", "g"], "w"),
        ("from matrices where matrix = $2 and row_region = $1", ["NA", "w"], "w"),
        ("from matrices where matrix = any($names)", {"names": ["w", "p"]}, "wmMp"),
        ("from matrices where list_contains(?, matrix)", [["w"]], "w"),
        ("from (select matrix as symbol from matrices) where symbol = 'w'", None, "w"),
        ("select sum(value) filter (matrix = 'F') from matrices", None, "fF"),
        ("pivot (from matrices where matrix = 'w') on col_region using sum(value) group by row_region", None, "w"),
        ("pivot matrices on matrix in ('w', 'g') using sum(value) group by row_region", None, "wg"),
        ("from multipliers", None, "fFmMp"),
        ("from footprints", None, ""),
        ("from catalog where matrix = 'w'", None, ""),
        ("with t(s, k) as (select scenario, matrix from matrices) from t where k = 'w'", None, "w"),
        ("from matrices t(s, m) where m = 'w'", None, "w"),
        ("from matrices where matrix = 'w' or matrix_name = 'ghosh_inverse'", None, "wg"),
        ("from matrices where matrix = $m or matrix_name = $m", {"m": "w"}, "w"),
        ("from matrices where matrix = (select 'w') and matrix in ?::varchar[]", [["w", "g"]], "w"),
        ("from matrices where matrix = any(array['w']) order by row_label collate nocase", None, "w"),
        ("from matrices join (values ('w')) t(matrix) using (matrix)", None, "w"),
        ("from matrices a join matrices b using (matrix, row_label) where a.matrix = 'g'", None, "g"),
        ("from sectors left join matrices on row_label = label and matrix = 'g'", None, "g"),
        ("select matrix, count(*) from matrices group by 1 having matrix = 'w'", None, "w"),
        ("select sum(case matrix when 'w' then value else 0 end) from matrices group by row_label", None, "w"),
        ("from matrices qualify rank() over (partition by matrix order by value) = 1 and matrix = 'g'", None, "g"),
        ("from query_table('matrices') where matrix = 'w'", None, "w"),
        ("with unused as (from multipliers), matrices as (select 'w' as matrix) from matrices", None, ""),
        ("from (pivot matrices on col_region using sum(value)) where matrix = 'g'", None, "g"),
        ("from (unpivot matrices on row_label, col_label into name side value label) where matrix = 'g'", None, "g"),
        ("describe multipliers", None, ""),
        ("explain from matrices", None, ""),
        ("summarize from matrices where matrix = 'w'; -- a comment", None, "w"),
    ],
)
def test_what_a_query_names_is_solved_first(query, parameters, solved, as_if_large, iot):
    assert len(iot.sql(query, parameters))
    assert stored(iot) == ALWAYS | set(solved)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("matrix = 'total_output'", "Write matrix_name = 'total_output' or matrix = 'X'"),
        ("matrix_name in ('X', 'final_demand')", "Write matrix = 'X' or matrix_name = 'total_output'"),
        ("scenario = 'X'", "in the column scenario. Write matrix = 'X'"),
        ("matrix = 'baseline'", "Write scenario = 'baseline'"),
        ("matrix = 'X' and scenario <> 'Baseline'", "Did you mean 'baseline'"),
        ("matrix_name = 'total_ouput'", "Did you mean 'total_output'"),
        ("matrix = 'ZZ'", "Unknown matrix 'ZZ'"),
        ("matrix = 'U'", "only in a supply-use table"),
        ("scenario = 'basline'", "Did you mean 'baseline'"),
    ],
)
def test_a_query_is_never_silently_empty(condition, message, iot):
    with pytest.warns(iodb.QueryWarning, match=message):
        iot.sql(f"from matrices where {condition}")


@pytest.mark.parametrize(
    "statement",
    [
        "delete from iodb_private.cell",
        "drop view matrices",
        "select 1; drop view matrices",
        "create temp table t as select 1",
        "with gone as (delete from iodb_private.cell returning *) from gone",
        "with a as (select 1) update iodb_private.cell set value = 0",
        "explain analyze insert into iodb_private.stored values ('a', 'b')",
        "copy (select 1) to 'out.csv'",
        "/* é */ with a as (copy (select 1) to 'out.csv') from a",
        "with a as (copy (select 1 as k) to 'out.csv') pivot a on k",
        "pivot sectors on label in (select 'a' from checkpoint())",
        "create table out as pivot sectors on label",
        "explain (analyze) copy (select 1) to 'out.csv'",
        "from system.main.\"QUERY\"('select 1')",
        "select write_log('a')",
        "pragma version",
        "attach 'out.duckdb'",
        "detach store",
        "set threads = 1",
        "from checkpoint()",
        "from register_external_resource('a', 'b')",
        "from add_grammar_extension('a')",
        "install httpfs",
        "load httpfs",
        "call checkpoint()",
        " ; ",
    ],
)
@pytest.mark.parametrize("in_memory", [False, True])
def test_sql_cannot_write(statement, in_memory, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    db = iodb.from_frames(**small_iot(), to=None if in_memory else "t.duckdb")
    with pytest.raises(iodb.QueryError):
        db.sql(statement)
    assert db.sql("select sum(value) from matrices where matrix = 'Y'").iloc[0, 0] == 343.25
    assert not list(tmp_path.glob("out*"))


UNCONFINED = [
    "from matrices",
    "from matrices where lower(matrix) = 'w' or matrix like 'g%'",
    "from matrices where (matrix = 'Z') = false",
    "from matrices where #2 = 'w'",
    "from matrices where columns('^matrix$') = 'w'",
    "select count(case when starts_with(matrix, 'w') then value end) from matrices",
    "select matrix, sum(value) filter (matrix = 'X') from matrices group by all",
    "from matrices join catalog c using (scenario, matrix) where c.formula like '(I%' or matrix = 'X'",
    "from matrices join (select 'W' collate nocase as k) on k = matrix",
    "from (from matrices order by value, matrix, row_label, col_label limit 150) where matrix = 'X'",
    "pivot matrices on matrix_name using count(*) group by row_region",
    "pivot matrices on row_region in (select 'NA'), matrix_name using count(*) group by scenario",
    "from query_table(['matri' || 'ces'])",
    "select " + " + ".join(["value"] * 400) + " from matrices",
]


@pytest.mark.parametrize("query", UNCONFINED, ids=lambda query: query[:60])
def test_all_that_a_query_could_show_is_solved_or_else_warned_of(query, as_if_large, monkeypatch):
    db = iodb.from_frames(**two_sectors())
    with pytest.warns(iodb.QueryWarning, match="sees only.*Not solved yet: w, g, f.*too much to solve unasked"):
        db.sql(query)
    monkeypatch.undo()
    assert len(db.sql(query))
    assert db.sql("from catalog where not stored").empty


def test_many_cells_are_not_solved_unasked(iot, monkeypatch):
    monkeypatch.setattr("iodb.analyses.run.MOST_UNASKED_CELLS", 2 * 6 * 6 - 1)
    with pytest.warns(iodb.QueryWarning, match="Not solved yet: w, g"):
        iot.sql("from matrices")
    iot.compute("w")
    assert "g" in set(iot.sql("from matrices")["matrix"])


def test_a_view_that_the_user_added_may_show_anything(iot):
    with duckdb.connect(iot.path) as client:
        client.execute("create view inverse as from matrices where matrix = 'w'")
    assert len(iot.sql("from inverse")) == 36


def test_a_table_without_a_solution_still_shows_its_flows():
    frames = two_sectors()
    with pytest.warns(iodb.IodbWarning):
        db = iodb.from_frames(**frames | {"Y": frames["Y"] * 0})
    with pytest.warns(iodb.QueryWarning, match="sees only.*Solving failed"):
        assert "Z" in set(db.sql("from matrices")["matrix"])


@pytest.fixture(scope="module")
def doubled():
    """Value added is 180 in the baseline, and 360 in the other scenario."""
    db = iodb.from_frames(**two_sectors())
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "double")
    return db


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("select sum(value) from value_added", 540),
        ("select avg(value) from value_added where sector = 'Farms' group by region", 90),
        ("with t(s, v) as (select scenario, value from value_added) select sum(2 * v) from t", 1080),
        ("select sum(value) over () from value_added qualify scenario = 'double'", 540),
        ("select sum(t) from (select scenario, sum(value) as t from value_added group by all)", 540),
        ("select sum(a.value) from value_added a join total_output using (scenario, sector)", 540),
        ("select sum(a.value) from value_added a join total_output x using (sector) where x.scenario = 'double'", 540),
        ("select sum(value), count(distinct scenario) from value_added join scenarios using (scenario)", 540),
        ("select (select sum(value) from matrices where matrix = 'V') from scenarios where scenario = 'double'", 540),
        ("select Economy from (pivot value_added on region using sum(value) group by factor)", 540),
        ("select sum(production) from footprints", 450),
    ],
)
def test_adding_up_scenarios_is_warned_of(query, answer, doubled):
    with pytest.warns(iodb.QueryWarning, match="over all scenarios of .*: baseline, double"):
        assert doubled.sql(query).iloc[0, 0] == pytest.approx(answer)


@pytest.mark.parametrize(
    "query",
    [
        "select sum(value) from value_added where scenario = 'double'",
        "select sum(value) from value_added where scenario <> 'baseline'",
        "select sum(value) from value_added where scenario in ('baseline', 'double')",
        "select sum(value) from value_added where scenario = (select max(scenario) from scenarios)",
        "select scenario, sum(value) from value_added group by all",
        "select upper(scenario) as s, sum(value) from value_added group by s",
        "select scenario.upper(), sum(value) from value_added group by 1",
        "select * exclude (value), sum(value) from value_added group by all",
        "select columns('scen'), sum(value) from value_added group by all",
        "select count(distinct scenario), count(*), max(value), min(value) from value_added",
        "select sum(value) filter (scenario = 'double') - sum(if(scenario = 'baseline', value, 0)) from value_added",
        "select sum(v) from (select case when scenario = 'double' then value else -value end as v from value_added)",
        "select sum(x.value) from value_added a join total_output x using (scenario, sector) group by a.scenario",
        "select sum(x.value) from value_added a, total_output x where a.scenario = x.scenario and a.scenario = 'double'",
        "select sum(value) from value_added natural join scenarios where base = ''",
        "select sum(value) from value_added join (values ('double', 2030)) t(scenario, year) using (scenario)",
        "select (select sum(value) from value_added v where v.scenario = s.scenario) from scenarios s",
        "select value / sum(value) over (partition by scenario) from value_added",
        "select sum(value) / sum(sum(value)) over (partition by scenario) from value_added group by scenario, sector",
        "select avg(t) from (select sum(value) as t from value_added group by scenario)",
        "select sum(t) from (select max(value) as t from value_added group by sector)",
        "pivot value_added on scenario using sum(value) group by sector",
        "pivot value_added on sector using sum(value)",
        "select sum(difference) from scenario_changes where matrix = 'V'",
        "select sum(value) from shocks",
    ],
)
def test_a_query_that_minds_its_scenarios_is_quiet(query, doubled):
    assert len(doubled.sql(query))


def test_each_query_gets_its_own_warning(doubled):
    for view in ("final_demand", "final_demand f"):
        with pytest.warns(iodb.QueryWarning, match="over all scenarios"):
            doubled.sql(f"select sum(value) from {view}")
    with pytest.warns(iodb.QueryWarning, match="Did you mean 'double'"):
        assert doubled.sql("from total_output where scenario = ?", ["doubel"]).empty


@pytest.mark.parametrize(
    "query",
    [
        "with query(a) as (select 1) select a from query",
        "with add_ons(a) as (select 1) from add_ons",
        "select a from (values (1)) checkpoint(a)",
        "select 1 from sectors order by create_sort_key(label, 'DESC NULLS LAST')",
        "select (copy + 0) from (select 1 as copy)",
        "/* é; */ ; select 1;;",
        "with é as (select 'a' as k, 1 as v) pivot é on k || 'x' using sum(v) -- on k",
        "pivot (select 1 as v) a join (select 'x' as k) b on true on case when k in ('x') then 'y' end using sum(v)",
        "pivot (select 'a' as k) on k not in ('b'), k in ((select 'a')) using count(*)",
        "select count(*) from (describe pivot (select 'a' as k) on k)",
        "select count(*) from (pivot (pivot (select 1 as a, 2 as b) on a) on b)",
    ],
)
def test_harmless_names_and_forms_are_accepted(query, doubled):
    assert doubled.sql(query).iloc[0, 0] == 1


def test_sql_reaches_no_network_and_installs_no_extension(iot):
    with socket.create_server(("127.0.0.1", 0)) as server:
        with pytest.raises(iodb.QueryError, match="httpfs"):
            iot.sql(f"from 'http://127.0.0.1:{server.getsockname()[1]}/table.csv'")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    settings = iot.sql("select value from duckdb_settings() where name like 'auto%_known_extensions'")
    assert settings["value"].tolist() == ["false", "false"]


def test_words_that_only_look_like_writing(iot):
    assert iot.sql("select 'delete from x; copy' as \"update\" -- ; drop").iloc[0, 0] == "delete from x; copy"
    assert "col_label" in iot.sql("describe matrices")["column_name"].tolist()
    with pytest.raises(iodb.QueryError, match="matrices"):
        iot.sql("from matrics")


def test_compute_stores_for_plain_clients(as_if_large, iot):
    iot.compute("leontief_inverse")
    assert stored(iot) == ALWAYS | {"w"}
    iot.compute()
    assert stored(iot) == ALWAYS | set("wfFmMp")
    with duckdb.connect(iot.path, read_only=True) as client:
        assert client.execute("select count(*) from footprints").fetchall() == [(4,)]


def test_every_view_and_column_has_a_comment_and_a_plain_type(sut):
    with duckdb.connect(sut.path, read_only=True) as client:
        listed = dict(
            client.execute(
                "select view_name, comment from duckdb_views() where not internal and schema_name = 'main'"
            ).fetchall()
        )
        columns = client.execute(
            "select data_type, comment from duckdb_columns() where schema_name = 'main' and not internal"
        ).fetchall()
    assert set(listed) == set(views())
    assert all(listed.values())
    assert all(comment for _, comment in columns)
    assert {kind for kind, _ in columns} <= {"VARCHAR", "DOUBLE", "INTEGER", "BIGINT", "BOOLEAN", "TIMESTAMP"}


def test_named_queries(iot):
    assert iot.run_query("matrix_cells", matrix="total_output", limit=2)["value"].tolist() == [140, 97]
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'imbalances'"):
        iot.run_query("imbalance")
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'tolerance'"):
        iot.run_query("imbalances", tolerence=1)
    with pytest.raises(iodb.InputError, match="needs a value for 'matrix'"):
        iot.run_query("matrix_cells")
