"""What a database is, in a few lines: for `repr`, for notebooks and for `iodb info`."""

from html import escape

from iodb.errors import listing
from iodb.model.catalogue import ALL, FOOTPRINTS, METABOLISM
from iodb.model.labels import ACTIVITY, BASELINE, COMMODITY, FACTOR, NODE_ITEMS, REGION, ROLES, SECTOR, Structure
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import printable

_FACTS = ("name", "description", "source", "source_format", "sheet", "year", "version", "price", "flows", "left_out")
_FIRST_CALLS = ("db.sets", "db.X", "db.check()", "db.footprints()", "db.queries")
# What keeps each fact to about a line.
_LABELS_SHOWN = 5
_ROLE_LABELS_SHOWN = 3
_LONGEST_LABEL = 30


def facts(snapshot: Snapshot, location: str) -> dict[str, str]:
    structure, metadata = snapshot.structure, snapshot.metadata
    kind = [structure.table_type, metadata.get("tech_assumption", ""), _size(structure)]
    found = {"File": location, "Table": ", ".join(filter(None, kind))}
    found |= {key.replace("_", " ").capitalize(): metadata[key] for key in _FACTS if key in metadata}
    found |= {item: _counted(list(members)) for item, members in structure.sets.items()}
    if roles := _roles(structure):
        found["Roles"] = roles
    found["Units"] = _units(structure) or "not stated"
    found["Scenarios"] = _counted(snapshot.scenarios)
    if snapshot.concordances:
        found["Aggregations"] = _counted(list(snapshot.concordances))
    found["Solved"] = _solved(snapshot) or "output and coefficients"
    return found


def _units(structure: Structure) -> str:
    units = [member.unit for item in (*NODE_ITEMS, FACTOR) for member in structure.sets.get(item, {}).values()]
    return listing(dict.fromkeys(filter(None, units)))


def _solved(snapshot: Snapshot) -> str:
    stored = snapshot.stored()
    matrices = [matrix.name for matrix in ALL.values() if matrix.solved_with and not matrix.whole]
    return ", ".join(name for name in (FOOTPRINTS, METABOLISM, *matrices) if (BASELINE, name) in stored)


def _size(structure: Structure) -> str:
    plurals = {SECTOR: "sectors", ACTIVITY: "activities", COMMODITY: "commodities"}
    counts = " and ".join(f"{len(own):,} {plurals[item]}" for item, own in structure.nodes.by_item.items())
    return f"{counts} over all regions" if len(structure.sets[REGION]) > 1 else counts


def _roles(structure: Structure) -> str:
    """The labels that are not taken as domestic demand or value added, since results rest on that."""
    by_role: dict[str, list[str]] = {}
    for item, (usual, *_) in ROLES.items():
        for label, member in structure.sets.get(item, {}).items():
            if member.role != usual:
                by_role.setdefault(member.role, []).append(label)
    return "; ".join(f"{role}: {listing(labels, _ROLE_LABELS_SHOWN)}" for role, labels in by_role.items())


def _counted(labels: list[str]) -> str:
    if not labels:
        return "none"
    shown = [_shortened(label) for label in labels[:_LABELS_SHOWN]]
    if len(labels) > _LABELS_SHOWN:
        shown.append("…")
    return f"{len(labels):,}: {', '.join(shown)}"


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def as_text(summary: dict[str, str]) -> str:
    width = max(map(len, summary))
    return "\n".join(["<iodb.Database>", *(f"  {key:{width}}  {printable(value)}" for key, value in summary.items())])


def as_html(summary: dict[str, str]) -> str:
    left = 'style="text-align: left"'
    rows = "".join(f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in summary.items())
    calls = ", ".join(f"<code>{call}</code>" for call in _FIRST_CALLS)
    return f"<table><caption {left}><b>iodb.Database</b></caption>{rows}</table><p><small>Try {calls}.</small></p>"
