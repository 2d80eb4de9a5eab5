"""The report's account of the table itself: what it is, where it came from, its shocks and its checks."""

from iodb.analyses import summary
from iodb.engine import check
from iodb.errors import listing
from iodb.model import catalogue
from iodb.model.labels import BASELINE, FACTOR, REGION
from iodb.model.table import ShockRow
from iodb.plots.display import titles
from iodb.report.markup import Figure, Html, amount, card, join, note, percent, table, tag
from iodb.store.queries import run_stored
from iodb.store.snapshot import Snapshot

# What keeps the page short.
MOST_SHOCKS = 100
MOST_LABELS = 10  # of a set
EXAMPLES = 5  # of each check's findings

KINDS = {"IOT": "Input-output table", "SUT": "Supply-use table", "PIOT": "Physical input-output table"}
_SEVERITIES = ("error", "warning", "note")


def lead(snapshot: Snapshot, titled: bool) -> list[str]:
    structure = snapshot.structure
    *first, last = (_counted(item, len(structure.sets[item])) for item in (REGION, *structure.nodes.by_item))
    kind = f"{KINDS[structure.table_type]} of {', '.join(first)} and {last}."
    name = snapshot.metadata.get("name")
    return [f"{name}. {kind}" if titled and name else kind, snapshot.metadata.get("description", "")]


def _counted(item: str, size: int) -> str:
    noun = item.lower()
    if size != 1:
        noun = f"{noun.removesuffix('y')}ies" if noun.endswith("y") else f"{noun}s"
    return f"{size:,} {noun}"


def facts(snapshot: Snapshot) -> Html:
    """Nothing here tells where the file lies, since the page is meant to be sent on."""
    found = {key: value for key, value in summary.facts(snapshot, "").items() if key not in ("File", "Solved")}
    for item, names in titles(snapshot.structure).items():
        found[item] = f"{len(names):,}: {listing(names.values(), MOST_LABELS, '; ')}" if names else "none"
    if snapshot.structure.sets.get(FACTOR):
        totals = run_stored(snapshot, "gdp").groupby("unit", sort=False)["gdp"].sum()
        found["GDP in the baseline"] = "; ".join(f"{amount(total)} {unit}".strip() for unit, total in totals.items())
    if "license" in snapshot.metadata:
        found["Licence"] = snapshot.metadata["license"]
    return card("What it is", "", tag("dl", *(join(tag("dt", key), tag("dd", value)) for key, value in found.items())))


def history(snapshot: Snapshot) -> Html:
    rows = [
        (
            tag("time", f"{time:%Y-%m-%d %H:%M}"),
            operation.replace("_", " "),
            scenario,
            join(source, Html("<br>"), tag("code", digest)),
            details,
        )
        for _, time, operation, scenario, source, digest, details in snapshot.history
    ]
    header = ["When (UTC)", "Step", "Scenario", "Source and its SHA-256", "Details"]
    return card("Where it came from", "Each step that made this database.", table(header, rows))


def shocks(snapshot: Snapshot, scenario: str) -> Html:
    base = snapshot.bases[scenario]
    rows = snapshot.shocks(scenario)
    if not rows:
        made = (
            f"It was made from {base} without shocks"
            if base
            else f"It was loaded as a table of its own, like {BASELINE}"
        )
        return card(f"Scenario {scenario}", f"{made}. Its steps are listed under Where it came from.")
    names = {label: title for item in titles(snapshot.structure).values() for label, title in item.items()}
    # The last set wins, so a label that an activity and a commodity share has the commodity's unit.
    units = {label: member.unit for (_, label), member in snapshot.structure.members.items()}
    more = note(f"These are the first {MOST_SHOCKS} of {len(rows):,} shocks.") if len(rows) > MOST_SHOCKS else join()
    return card(
        f"Scenario {scenario}: its shocks",
        f"They apply to {base}, from top to bottom, and are in the table's units.",
        table(
            ["What", "Of", "Bought or caused by", "Change"], (_shock(row, names, units) for row in rows[:MOST_SHOCKS])
        ),
        more,
    )


def _shock(row: ShockRow, names: dict[str, str], units: dict[str, str]) -> tuple[str, ...]:
    def side(label: str, *places: str) -> str:
        what = names.get(label, label) or "all"
        where = ", ".join(names.get(place, place) for place in places if place and place != "all")
        return f"{what} ({where})" if where else what

    matrix = catalogue.BY_EITHER_NAME.get(row.matrix)
    return (
        f"{matrix.words.replace('_', ' ').capitalize()} ({row.matrix})" if matrix else row.matrix,
        side(row.row_label, row.row_region, row.row_origin),
        side(row.col_label, row.col_region),
        Figure(_change(row, units)),
    )


def _change(row: ShockRow, units: dict[str, str]) -> str:
    of_users = row.matrix.startswith("Y") or row.matrix.endswith("Y")
    unit = f" {units.get(row.row_label, '')}".rstrip() if of_users and row.matrix != "Ya" else ""
    if row.type == "Percentage":
        return percent(row.value, 1, sign=True)
    if row.type == "Update":
        return f"set to {row.value:,.10g}{unit}"
    if row.type == "Absolute" and not of_users:
        return f"{row.value:+,.10g} in the flow"
    if row.type in ("Absolute", "Add"):
        return f"{row.value:+,.10g}{unit}"
    return f"{row.type}: {row.value:,.10g}"


def checks(snapshot: Snapshot, scenario: str) -> Html:
    findings = check.check(snapshot, scenario, None)
    names = titles(snapshot.structure)
    title = f"Findings in {scenario}"
    if findings.empty:
        return card(title, "None: the table balances, and has no negative cell and no sector without output.")
    rows = []
    for severity in _SEVERITIES:
        for name, group in findings[findings["severity"] == severity].groupby("check", sort=False):
            badge = tag("span", severity, kind=f"severity {severity}")
            for region, item, label, message in group.head(EXAMPLES)[["region", "item", "label", "message"]].to_numpy():
                where = [names.get(item, {}).get(label, label)]
                if len(names[REGION]) > 1:
                    where.append(names[REGION].get(region, region))
                rows.append((badge, name, ", ".join(filter(None, where)), message))
            if len(group) > EXAMPLES:
                rows.append((badge, name, f"and {len(group) - EXAMPLES:,} more", ""))
    explanation = "An error prevents results, and a warning may distort them. A note is normal in real tables."
    return card(title, explanation, table(["Severity", "Check", "Where", "Finding"], rows))
