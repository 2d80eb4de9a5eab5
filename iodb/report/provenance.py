"""The report's account of the table itself: what it is, where it came from, its shocks and its checks."""

from iodb.analyses import registry, summary
from iodb.engine import check
from iodb.errors import listing
from iodb.model import catalogue
from iodb.model.labels import BASELINE, FACTOR, REGION
from iodb.model.table import ShockRow
from iodb.plots.display import titles
from iodb.report.markup import Figure, Html, amount, card, join, note, percent, table, tag
from iodb.store.snapshot import Snapshot

MOST_SHOCKS, EXAMPLES = 100, 5
KINDS = {"IOT": "Input-output table", "SUT": "Supply-use table", "PIOT": "Physical input-output table"}
_SEVERITIES = ("error", "warning", "note")


def lead(snapshot: Snapshot, titled: bool) -> list[str]:
    structure = snapshot.structure
    sizes = {item.lower(): len(structure.sets[item]) for item in (REGION, *structure.nodes.by_item)}
    counts = [f"{size:,} {item if size == 1 else item.replace('ty', 'tie') + 's'}" for item, size in sizes.items()]
    kind = f"{KINDS[structure.table_type]} of {', '.join(counts[:-1])} and {counts[-1]}."
    return [
        ". ".join(filter(None, [snapshot.metadata.get("name") if titled else "", kind])),
        snapshot.metadata.get("description", ""),
    ]


def facts(snapshot: Snapshot) -> Html:
    """Nothing here tells where the file lies, since the page is meant to be sent on."""
    found = {key: value for key, value in summary.facts(snapshot, "").items() if key not in ("File", "Solved")}
    for item, names in titles(snapshot.structure).items():
        found[item] = f"{len(names):,}: {listing(names.values(), 10, '; ')}" if names else "none"
    if snapshot.structure.sets.get(FACTOR):
        query = registry.find("gdp")
        totals = snapshot.query(query.sql, query.bind({})).groupby("unit", sort=False)["gdp"].sum()
        found["GDP in the baseline"] = "; ".join(f"{amount(total)} {unit}".strip() for unit, total in totals.items())
    found |= {"Licence": snapshot.metadata["license"]} if "license" in snapshot.metadata else {}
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
    base, rows = snapshot.bases[scenario], snapshot.shocks(scenario)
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
    more = [note(f"These are the first {MOST_SHOCKS} of {len(rows):,} shocks.")] * (len(rows) > MOST_SHOCKS)
    return card(
        f"Scenario {scenario}: its shocks",
        f"They apply to {base}, from top to bottom, and are in the table's units.",
        table(
            ["What", "Of", "Bought or caused by", "Change"], (_shock(row, names, units) for row in rows[:MOST_SHOCKS])
        ),
        *more,
    )


def _shock(row: ShockRow, names: dict[str, str], units: dict[str, str]) -> tuple[str, ...]:
    def side(label: str, *places: str) -> str:
        where = ", ".join(names.get(place, place) for place in places if place and place != "all")
        return (names.get(label, label) or "all") + (f" ({where})" if where else "")

    matrix = catalogue.BY_EITHER_NAME.get(row.matrix)
    of_users = row.matrix.startswith("Y") or row.matrix.endswith("Y")
    unit = f" {units.get(row.row_label, '')}".rstrip() if of_users and row.matrix != "Ya" else ""
    change = {
        "Percentage": percent(row.value, 1, sign=True),
        "Update": f"set to {row.value:,.10g}{unit}",
        "Absolute": f"{row.value:+,.10g}{unit if of_users else ' in the flow'}",
        "Add": f"{row.value:+,.10g}{unit}",
    }.get(row.type, f"{row.type}: {row.value:,.10g}")
    what = f"{matrix.words.replace('_', ' ').capitalize()} ({row.matrix})" if matrix else row.matrix
    return (
        what,
        side(row.row_label, row.row_region, row.row_origin),
        side(row.col_label, row.col_region),
        Figure(change),
    )


def checks(snapshot: Snapshot, scenario: str) -> Html:
    findings, names = check.check(snapshot, scenario, None), titles(snapshot.structure)
    title = f"Findings in {scenario}"
    if findings.empty:
        return card(title, "None: the table balances, and has no negative cell and no sector without output.")
    rows = []
    for severity in _SEVERITIES:
        for name, group in findings[findings["severity"] == severity].groupby("check", sort=False):
            badge = tag("span", severity, kind=f"severity {severity}")
            for region, item, label, message in group.head(EXAMPLES)[["region", "item", "label", "message"]].to_numpy():
                where = [
                    names.get(item, {}).get(label, label),
                    names[REGION].get(region, region) * (len(names[REGION]) > 1),
                ]
                rows.append((badge, name, ", ".join(filter(None, where)), message))
            if len(group) > EXAMPLES:
                rows.append((badge, name, f"and {len(group) - EXAMPLES:,} more", ""))
    explanation = "An error prevents results, and a warning may distort them. A note is normal in real tables."
    return card(title, explanation, table(["Severity", "Check", "Where", "Finding"], rows))
