"""Invented national tables in words of no language, so that only their arithmetic can tell how they are laid out."""

import random
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Line:
    kind: str  # sector, user, factor, account, or spare for a total or an "of which" line
    code: str
    name: str
    parts: dict = field(default_factory=dict)  # shares of the true lines, by their positions


@dataclass
class Printed:
    cells: list
    codes: list
    Z: np.ndarray
    Y: np.ndarray
    V: np.ndarray
    E: np.ndarray
    traits: list
    corner: tuple  # where the first sector meets itself


def word(draw):
    """Of no language, so that only arithmetic and structure can tell what a line is."""
    return " ".join(
        "".join(draw.choice("bdfgklmnprsvz") + draw.choice("aeiou") for _ in range(draw.randint(3, 4)))
        for _ in range(draw.randint(1, 3))
    ).capitalize()


def economy(draw, count):
    numbers = np.random.default_rng(draw.randrange(1 << 30))
    size = numbers.lognormal(9, 1, count)
    users, factors = draw.randint(1, 7), draw.randint(1, 6)
    shares = numbers.random((count, count)) ** 2 * (numbers.random((count, count)) < draw.choice([0.5, 0.8, 1]))
    Z = shares * np.minimum.outer(size, size) / count
    Y = numbers.random((count, users)) * (numbers.random((count, users)) < 0.7) + np.eye(1, users) * 0.1
    if users > 2:
        Y[:, 2] = numbers.normal(0, 0.01, count)
    Y *= ((size - Z.sum(axis=1)) / Y.sum(axis=1))[:, None]
    V = numbers.random((factors, count)) + 0.05
    if factors > 2:
        V[1] = numbers.normal(0.02, 0.03, count)
    V *= (size - Z.sum(axis=0)) / V.sum(axis=0)
    E = numbers.random((draw.choice([0, 0, 1, 3]), count)) * size * draw.choice([0.02, 30])
    if count > 5 and draw.random() < 0.3:
        idle = draw.randrange(1, count - 1)
        Y[:, 0] += Z[:, idle]
        V[0] += Z[idle]
        Z[idle], Z[:, idle], Y[idle], V[:, idle], E[:, idle] = 0, 0, 0, 0, 0
    return Z, Y, V, E


def total(draw, lines, name=None):
    parts = {position: share for line in lines if line.kind != "spare" for position, share in line.parts.items()}
    return Line("spare", "", name or word(draw), parts)


def grouped(draw, lines, first, chance):
    """With subtotals over some runs."""
    found, start = [], 0
    while start < len(lines):
        run = lines[start : start + draw.randint(2, 4)]
        subtotal = total(draw, run)
        sums = [subtotal] if 1 < len(run) < len(lines) and draw.random() < chance else []
        found += sums + run if first else run + sums
        start += len(run)
    return found


def printed(seed):
    draw, traits = random.Random(seed), []

    def has(trait, chance):
        if draw.random() < chance:
            traits.append(trait)
        return trait in traits

    count = draw.choice([3, 4, 6, 9, 15, 24, 40])
    Z, Y, V, E = economy(draw, count)
    style = draw.choice(["padded", "letters", "prefixed", "running", "names", "joined"])
    traits += [style, f"{count} sectors"]
    steps = np.cumsum([draw.randint(2, 9) for _ in range(count)]) + 100
    codes = [f"{step:04}" if style in ("padded", "joined") else f"{chr(65 + step // 30)}{step}" for step in steps]
    sectors = [Line("sector", code, word(draw), {n: 1}) for n, code in enumerate(codes)]
    first = has("totals first", 0.3)
    if count > 4 and has("subtotals of sectors", 0.3):
        sectors = grouped(draw, sectors, first, 0.6)
    shares = np.random.default_rng(seed).uniform(0.1, 0.6, (4, count))
    if count > 4 and has("of which among sectors", 0.2):
        at = draw.choice([n for n, line in enumerate(sectors) if line.kind == "sector" and V[:, min(line.parts)].any()])
        sectors.insert(at + 1, Line("spare", "", word(draw), {next(iter(sectors[at].parts)): 0.3}))
    for number, line in enumerate(sectors):
        line.code = line.code or f"S{number}"

    # The true lines, and after them one that is a part of the first of each margin.
    users, factors, accounts = Y.shape[1], len(V), len(E)
    whole = np.zeros((count + factors + accounts + 1, count + users + 1))
    whole[:count, :-1] = np.hstack([Z, Y])
    whole[count:-1, :count] = np.vstack([V, E])
    whole[-1, :count], whole[:count, -1] = V[0] * shares[0], Y[:, 0] * shares[1]

    outputs = draw.choice(["rows", "columns", "rows columns", "rows columns", ""])
    sides = {}
    for side, kind, size in (("rows", "factor", factors), ("columns", "user", users)):
        lines = grouped(draw, [Line(kind, "", word(draw), {count + n: 1}) for n in range(size)], first, 0.5)
        if has(f"of which in {side}", 0.25):
            at = next(n for n, line in enumerate(lines) if line.kind == kind)
            lines.insert(at + 1, Line("spare", "", word(draw), {-1: 1}))
        bare = has(f"no subtotals in {side}", 0.2)
        inner = [line for line in sectors if line.kind == "sector" or not bare]
        groups = []
        for group in (inner, lines):
            group_total = total(draw, group)
            sums = [group_total] if draw.random() < 0.6 else []
            groups += sums + group if first else group + sums
        output = total(draw, groups)
        sums = [output] if side in outputs else []
        sides[side] = sums + groups if first else groups + sums
    sides["rows"] += [Line("account", "", word(draw), {count + factors + n: 1}) for n in range(accounts)]
    traits.append(f"output in {outputs or 'neither'}")

    def weights(lines, size):
        found = np.zeros((len(lines), size))
        for row, line in zip(found, lines, strict=True):
            row[list(line.parts)] = list(line.parts.values())
        return found

    rows, columns = sides["rows"], sides["columns"]
    figures = weights(rows, len(whole)) @ whole @ weights(columns, whole.shape[1]).T
    decimals = draw.choice([0, 0, 1, 3, 9])
    figures = figures.round(decimals)
    traits.append(f"{decimals} decimals")

    if count > 5 and has("misprint", 0.25):
        row = draw.choice([n for n, line in enumerate(rows) if line.kind == "sector" and figures[n].any()])
        column = draw.choice(
            [n for n, line in enumerate(columns) if line.kind in ("sector", "user") or -1 not in line.parts]
        )
        figures[row, column] += round(0.05 * abs(figures[row]).max()) + 40

    def chosen(row_kind, column_kind):
        return figures[np.ix_([r.kind == row_kind for r in rows], [c.kind == column_kind for c in columns])]

    truth = [
        chosen(*kinds)
        for kinds in (("sector", "sector"), ("sector", "user"), ("factor", "sector"), ("account", "sector"))
    ]
    zero, as_text = draw.choice([0, 0, None, "-", "...", "."]), has("text", 0.2)
    body = [[zero if not x else f"{x:.{decimals}f}" if as_text else x for x in row] for row in figures.tolist()]

    numbered_on = style == "running" and has("all lines numbered", 0.6)

    def labels(line, number, side):
        code = {
            "running": number if line in sectors or numbered_on else None,
            "padded": int(line.code) if side == "columns" and line.code.isdigit() else line.code,
            "prefixed": line.code and ("CPA_" if side == "rows" else "") + line.code,
        }.get(style, line.code)
        if style == "joined":
            return [f"{line.code}\n{line.name}".strip()] if side == "columns" else [line.code, line.name]
        is_misspelt = side == "columns" and style == "names" and count > 8 and line is last
        name = f"{line.name}s" if is_misspelt else line.name
        return [name] if style == "names" else [code or None, name]

    last = [line for line in sectors if line.kind == "sector"][draw.choice([-1, 0, count // 2])]
    numbers = {}
    for lines in (rows, columns):
        own = {id(line): n for n, line in enumerate(sectors, 1)}
        numbers[id(lines)] = [own.setdefault(id(line), len(own) + 1) for line in lines]
    header = [
        list(level)
        for level in zip(
            *(labels(line, n, "columns") for line, n in zip(columns, numbers[id(columns)], strict=True)), strict=True
        )
    ]
    stubs = [labels(line, n, "rows") for line, n in zip(rows, numbers[id(rows)], strict=True)]
    if has("names before codes", 0.3):
        header.reverse()
    if has("groups", 0.4):
        header.insert(0, [word(draw) if draw.random() < 0.15 else None for _ in columns])
    cells = [[word(draw) if draw.random() < 0.3 else None for _ in stubs[0]] + level for level in header]
    cells += [stub + row for stub, row in zip(stubs, body, strict=True)]
    mark = (
        next(n for n, line in enumerate(rows) if line.kind == "sector"),
        next(n for n, line in enumerate(columns) if line.kind == "sector"),
    )
    corner = [len(header) + mark[0], len(stubs[0]) + mark[1]]
    for _ in range(draw.choice([0, 0, 3])):
        at = draw.randrange(len(stubs[0]), len(cells[0]))
        cells = [[*row[:at], None, *row[at:]] for row in cells]
        corner[1] += at <= corner[1]
    for _ in range(draw.choice([0, 0, 3])):
        at = draw.randrange(len(header), len(cells))
        heading = word(draw)
        cells.insert(at, [heading] if draw.random() < 0.5 else [])
        corner[0] += at <= corner[0]
    titles = [[word(draw) + " 2031"], [], [word(draw)]][: draw.randint(0, 3)]
    notes = [[], [f"1) {word(draw)}"], [word(draw), 2033]][: draw.randint(0, 3)]
    indent = draw.choice([0, 0, 2])
    cells = [[None] * indent + row for row in titles + cells + notes]
    kept = [line for line in sectors if line.kind == "sector"]
    expected = {
        "names": [line.name for line in kept],
        "running": [str(sectors.index(line) + 1) for line in kept],
        "prefixed": [f"CPA_{code}" for code in codes],
    }.get(style, codes)
    return Printed(cells, expected, *truth, traits, (corner[0] + len(titles), corner[1] + indent))
