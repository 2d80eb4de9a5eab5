"""The report and the plots' pages, as text and in a browser."""

import shutil
from contextlib import contextmanager

import pytest
from tables import CATEGORY, axis, frame, small_iot, two_sectors

import iodb
from iodb.drawing.html import write_figure

HOSTILE = ['</script><img src="x.png" onerror="document.title=1">', '<a href="x">&amp;</a> %{x} $a$']
# A browser that looks for its maker's servers would only wait for them.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH to draw the pages in")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=QUIET)
        yield launched
        launched.close()


@contextmanager
def opened(browser, path):
    """The page, which must make no request and log no error for as long as it is open."""
    page, trouble = browser.new_page(offline=True), []
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.on("console", lambda message: message.type != "error" or trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert trouble == []


def drawn(page, selector=".chart"):
    """The data of each visible chart, once all have marks on them."""
    charts = page.locator(f"{selector}:visible").all()
    for chart in charts:
        chart.locator(".point path, .sankey-link, .hm image, .js-fill").first.wait_for(state="attached")
    return [chart.evaluate("chart => chart.data") for chart in charts]


def test_the_selectors_change_what_is_drawn(browser, demo):
    study = iodb.open(demo / "study.duckdb", read_only=True)
    with opened(browser, demo / "report.html") as page:
        assert len(drawn(page)) == 7
        assert "+400 GWh" in page.inner_text("main")
        for account, scenario in [("Water", "batteries"), ("Water", "baseline"), ("CO2", "batteries")]:
            page.select_option("#account", label=account)
            page.select_option("#scenario", label=scenario)
            production, consumption = drawn(page)[0]
            expected = study.footprints(account, scenario).set_index("region").loc[production["y"]]
            assert (production["x"], consumption["x"]) == tuple(
                map(list, expected[["production", "consumption"]].T.to_numpy())
            )
            assert f"{expected['production'].sum():,.0f}" in page.inner_text(".tiles:visible")
            assert ("its shocks" in page.inner_text("main")) == (scenario == "batteries")


def test_labels_stay_text(browser, tmp_path):
    nodes, users = axis(HOSTILE, "Sector", HOSTILE), axis(HOSTILE, CATEGORY, HOSTILE[:1])
    db = iodb.from_frames(
        Z=frame([[1, 2, 3, 4]] * 4, nodes, nodes),
        Y=frame([[30, 20]] * 4, nodes, users),
        E=frame([[1, 2, 3, 4]], HOSTILE[:1], nodes),
        units=HOSTILE[1],
    )
    db.shock([{"matrix": "Y", "row_label": HOSTILE[0], "type": "Percentage", "value": 1}], HOSTILE[0])
    db.report(tmp_path / "r.html", title=HOSTILE[0])
    with opened(browser, tmp_path / "r.html") as page:
        drawn(page)
        assert page.title() == page.inner_text("h1") == page.inner_text("#account option") == HOSTILE[0]
        assert page.locator("img, main a:not(.modebar-btn)").count() == 0
        assert HOSTILE[1] in [label.strip() for label in page.locator(".ytick text").all_text_contents()]


def test_each_bar_has_its_own_label(browser, tmp_path):
    labels = ["2", "constructor", "0", "1"]
    nodes, users = axis(["Economy"], "Sector", labels), axis(["Economy"], CATEGORY, ["Homes"])
    db = iodb.from_frames(Z=frame([[1] * 4] * 4, nodes, nodes), Y=frame([[40], [30], [20], [10]], nodes, users))
    write_figure(tmp_path / "p.html", db.plot("X"))
    with opened(browser, tmp_path / "p.html") as page:
        drawn(page, ".plotly-graph-div")
        assert [label.strip() for label in page.locator(".ytick text").all_text_contents()] == labels
        bars, ticks = (
            [one.bounding_box() for one in page.locator(own).all()] for own in (".point path", ".ytick text")
        )
        assert all(bar["y"] < tick["y"] + 7 < bar["y"] + bar["height"] for bar, tick in zip(bars, ticks, strict=True))


def test_a_physical_table(browser, demo, tmp_path):
    db = iodb.load(demo / "physical.xls")
    db.shock([{"matrix": "Y", "row_label": "Energy", "type": "Percentage", "value": 0.5}], "more energy")
    db.report(tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        whole = drawn(page)
        assert len(whole) == 2
        assert "What more energy changed" in page.inner_text("main")
        page.select_option("#scenario", label="baseline")
        assert f"{1687 / 4336:.4f}" in page.inner_text(".tiles:visible")
        page.select_option("#structure", label="Final goods of Energy")
        assert drawn(page) != whole
        assert "One unit of final goods from Energy" in page.inner_text("main")


@pytest.mark.parametrize("kind", ["map", "heatmap"])
def test_the_page_of_a_plot_works_offline(kind, browser, demo, tmp_path):
    write_figure(tmp_path / "p.html", iodb.open(demo / "sample.duckdb", read_only=True).plot("V", kind=kind))
    with opened(browser, tmp_path / "p.html") as page:
        assert len(drawn(page, ".plotly-graph-div")) == 1


def text_of(db, path, **options):
    db.report(path, overwrite=True, **options)
    return path.read_text(encoding="utf-8").split("<script")[0]


def test_it_tells_the_origin_and_the_checks_but_no_folder(demo, tmp_path):
    db = iodb.open(demo / "sample.duckdb", read_only=True)
    text = text_of(db, tmp_path / "r.html", accounts=["N2O", "Wages"])
    assert db.history["sha256"][0] in text
    assert all(part in text for part in ("invented", "mixed units", "N2O: consumption by country", "Wages embodied"))
    assert str(demo) not in text
    assert "CO2: production" not in text


def test_another_year_and_too_many_accounts(tmp_path, monkeypatch):
    monkeypatch.setattr("iodb.report.writing.MOST_ACCOUNTS", 1)
    table = small_iot()
    db = iodb.from_frames(**table)
    db.add_scenario(table | {"E": table["E"] * 2}, "2030")
    with pytest.warns(iodb.DataWarning, match="first 1 of 2 accounts"):
        text = text_of(db, tmp_path / "r.html", scenarios="2030")
    assert all(part in text for part in ("first 1 of 2 accounts", "+355", "Output does not change", "of its own"))


def test_two_years_of_a_national_table(tmp_path):
    table = two_sectors()
    db = iodb.from_frames(**table)
    db.add_scenario(table | {"E": table["E"] * 1e11}, "2030")
    text = text_of(db, tmp_path / "r.html")
    expected = "why production changed", "inflation", "no unit stated", "15 \N{MULTIPLICATION SIGN} 10¹²"
    assert [part for part in expected if part not in text] == []


def test_tables_with_little_to_report(tmp_path):
    table, path = two_sectors(), tmp_path / "r.html"
    assert "Wages: production" in text_of(iodb.from_frames(Z=table["Z"], Y=table["Y"], V=table["V"]), path)
    national = iodb.from_frames(**table, roles={"Wages": "imports"})
    text = text_of(national, path)
    assert "for its imports is not included" in text
    assert ">Imports<" not in text
    assert "neither satellite accounts nor factors" in text_of(iodb.from_frames(Z=table["Z"], Y=table["Y"]), path)
    with pytest.warns(iodb.DataWarning, match="singular"):
        closed = iodb.from_frames(**table | {"Y": table["Y"] * 0})
    with pytest.warns(iodb.DataWarning, match="no results"):
        assert "use up all their own output" in text_of(closed, path)
    with pytest.raises(iodb.StoreError, match="overwrite"):
        closed.report(path)
    with pytest.raises(iodb.UnknownNameError, match="'CO2'"):
        closed.report(tmp_path / "s.html", accounts="C02")
