"""What a database is, in a few lines: for `repr`, for notebooks and for `iodb info`."""

from html import escape

from iodb.errors import listing
from iodb.model.catalogue import ALL, FOOTPRINTS, METABOLISM
from iodb.model.labels import ACTIVITY, BASELINE, COMMODITY, FACTOR, NODE_ITEMS, REGION, ROLES, SECTOR, Structure
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import printable

_FACTS = ("name", "description", "source", "source_format", "sheet", "year", "version", "price", "flows", "left_out")
_FIRST_CALLS = ("db.sets", "db.X", "db.check()", "db.footprints()", "db.queries")


def facts(snapshot: Snapshot, location: str) -> dict[str, str]:
    structure, metadata, stored = snapshot.structure, snapshot.metadata, snapshot.stored()
    kind = [structure.table_type, metadata.get("tech_assumption", ""), _size(structure)]
    units = [member.unit for item in (*NODE_ITEMS, FACTOR) for member in structure.sets.get(item, {}).values()]
    results = [
        FOOTPRINTS,
        METABOLISM,
        *(matrix.name for matrix in ALL.values() if matrix.solved_with and not matrix.whole),
    ]
    return {
        "File": location,
        "Table": ", ".join(filter(None, kind)),
        **{key.replace("_", " ").capitalize(): metadata[key] for key in _FACTS if key in metadata},
        **{item: _counted(list(members)) for item, members in structure.sets.items()},
        **_roles(structure),
        "Units": listing(dict.fromkeys(filter(None, units))) or "not stated",
        "Scenarios": _counted(snapshot.scenarios),
        **({"Aggregations": _counted(list(snapshot.concordances))} if snapshot.concordances else {}),
        "Solved": ", ".join(name for name in results if (BASELINE, name) in stored) or "output and coefficients",
    }


def _size(structure: Structure) -> str:
    plurals = {SECTOR: "sectors", ACTIVITY: "activities", COMMODITY: "commodities"}
    counts = " and ".join(f"{len(own):,} {plurals[item]}" for item, own in structure.nodes.by_item.items())
    return f"{counts} over all regions" if len(structure.sets[REGION]) > 1 else counts


def _roles(structure: Structure) -> dict[str, str]:
    """The labels that are not taken as domestic demand or value added, since results rest on that."""
    by_role: dict[str, list[str]] = {}
    for item, (usual, *_) in ROLES.items():
        for label, member in structure.sets.get(item, {}).items():
            if member.role != usual:
                by_role.setdefault(member.role, []).append(label)
    roles = "; ".join(f"{role}: {listing(labels, 3)}" for role, labels in by_role.items())
    return {"Roles": roles} if roles else {}


def _counted(labels: list[str]) -> str:
    shortened = [label if len(label) <= 30 else label[:29] + "…" for label in labels[:5]]
    return f"{len(labels):,}: {', '.join(shortened)}{', …' if len(labels) > 5 else ''}" if labels else "none"


def as_text(summary: dict[str, str]) -> str:
    width = max(map(len, summary))
    return "\n".join(["<iodb.Database>", *(f"  {key:{width}}  {printable(value)}" for key, value in summary.items())])


def as_html(summary: dict[str, str]) -> str:
    left = 'style="text-align: left"'
    rows = "".join(f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in summary.items())
    calls = ", ".join(f"<code>{call}</code>" for call in _FIRST_CALLS)
    return f"<table><caption {left}><b>iodb.Database</b></caption>{rows}</table><p><small>Try {calls}.</small></p>"
