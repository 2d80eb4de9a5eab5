"""Decides what a report holds, solves that, and writes the page."""

from collections.abc import Sequence

from iodb.drawing.html import check_page
from iodb.engine import solve
from iodb.engine.footprints import chosen
from iodb.errors import InputError, SingularError, warn
from iodb.files.saving import PathLike, save_bytes
from iodb.model.accounts import factors_in_role
from iodb.model.catalogue import FOOTPRINTS
from iodb.model.labels import ACCOUNT, BASELINE, FACTOR, VALUE_ADDED, Structure
from iodb.physical.analysis import AUTO
from iodb.physical.metabolism import metabolism
from iodb.plots.display import account_titles
from iodb.report import changes, footprints, physical, provenance
from iodb.report.markup import card, note
from iodb.report.page import Page
from iodb.report.results import Results, base_of
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import progress

# By default. Each pair of an account and a scenario adds some 40 kB.
MOST_ACCOUNTS = 30
MOST_SCENARIOS = 12


def write(
    store: Store,
    to: PathLike,
    accounts: list[str] | None,
    scenarios: list[str] | None,
    title: str | None,
    overwrite: bool,
) -> None:
    path = check_page(to, overwrite)
    omissions: list[str] = []
    if accounts == [] or scenarios == []:
        raise InputError("A report needs at least one account and one scenario. Name some, or leave the list out.")
    with store.reading() as snapshot:
        named = scenarios or _first(snapshot.scenarios, MOST_SCENARIOS, "scenarios", omissions)
        bases = {snapshot.scenario_named(name): base_of(snapshot, name) for name in named}
        is_physical = snapshot.table_kind == "PIOT"
        if accounts or not is_physical:
            named = accounts or _first(_offered(snapshot.structure), MOST_ACCOUNTS, "accounts", omissions)
            accounts = [account.name for account in chosen(snapshot.structure, named)]
        lead = provenance.lead(snapshot, titled=bool(title))
        name = snapshot.metadata.get("name") or provenance.KINDS[snapshot.structure.table_type]
    with progress.task("Writing the report"):
        page = _physical(store, bases) if is_physical else _economic(store, bases, accounts or [])
        save_bytes(path, page.html(title or name, [*lead, " ".join(omissions)]).encode())


def _offered(structure: Structure) -> list[str]:
    added = factors_in_role(structure, VALUE_ADDED)
    return list(structure.sets[ACCOUNT] or added or structure.sets[FACTOR])


def _first(names: list[str], most: int, kind: str, omissions: list[str]) -> list[str]:
    if len(names) > most:
        omission = f"This report has the first {most} of {len(names):,} {kind}."
        omissions.append(omission)
        warn(f"{omission} Name those that you want with {kind}= (--{kind.removesuffix('s')}).")
    return names[:most]


def _page(choice: str, options: dict[str, str], scenarios: Sequence[str]) -> Page:
    """It opens on the last scenario, which is what a study led up to."""
    return Page({choice: options, "scenario": {name: name for name in scenarios}}, {"scenario": scenarios[-1]})


def _with_bases(bases: dict[str, str]) -> list[str]:
    """The scenarios to show, and those that they are compared with."""
    return list(dict.fromkeys([*bases, *bases.values()]))


def _solve(store: Store, scenario: str) -> None:
    with solve.solved(store, lambda _: [(scenario, FOOTPRINTS)]):
        pass


def _solve_each(store: Store, scenarios: list[str]) -> dict[str, str]:
    """For each scenario that has no solution, why."""
    failures = {}
    for scenario in scenarios:
        try:
            _solve(store, scenario)
        except SingularError as error:  # the checks are worth reading all the more
            failures[scenario] = str(error)
            warn(f"The report has no results for scenario {scenario!r}. {error}")
    return failures


def _economic(store: Store, bases: dict[str, str], accounts: list[str]) -> Page:
    needed = _with_bases(bases) if accounts else []
    failures = _solve_each(store, needed)
    with solve.solved(store, lambda _: [(name, FOOTPRINTS) for name in needed if name not in failures]) as snapshot:
        page = _page("account", account_titles(snapshot.structure, accounts), list(bases))
        levels, changed = [], []
        for scenario, base in bases.items():
            if scenario in failures or not accounts:
                reason = failures.get(scenario, "The table has neither satellite accounts nor factors of production.")
                levels.append(page.view(card("There are no results", reason), scenario=scenario))
                continue
            results = Results(page, snapshot, scenario, accounts)
            levels.append(footprints.views(results))
            if scenario != BASELINE and base not in failures:
                changed.append(changes.view(results))
        page.section("Footprints", *levels)
        _finish(page, snapshot, list(bases), changed)
    return page


def _physical(store: Store, bases: dict[str, str]) -> Page:
    analyses = {name: metabolism(store, name, AUTO) for name in _with_bases(bases)}
    structures = physical.structures(analyses)
    page = _page("structure", structures, list(bases))
    page.section("Flows", *(physical.view(page, analyses[name], name, one) for name in bases for one in structures))
    changed = [
        page.view(physical.changes(analyses[base], analyses[name], base, name), scenario=name)
        for name, base in bases.items()
        if name != BASELINE
    ]
    with store.reading() as snapshot:
        _finish(page, snapshot, list(bases), changed)
    return page


def _finish(page: Page, snapshot: Snapshot, scenarios: list[str], changed: Sequence[object]) -> None:
    others = [name for name in scenarios if name != BASELINE]
    if others:
        views = []
        if BASELINE in scenarios:
            hint = f"The baseline is the table as it stands. Choose {' or '.join(others)} above to see what it changed."
            views.append(page.view(note(hint), scenario=BASELINE))
        views += [page.view(provenance.shocks(snapshot, name), scenario=name) for name in others]
        page.section("Scenario", *views, *changed)
    page.section("The table", provenance.facts(snapshot), provenance.history(snapshot))
    page.section("Checks", *(page.view(provenance.checks(snapshot, name), scenario=name) for name in scenarios))
