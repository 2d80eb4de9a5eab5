"""Puts lines and their figures into cells, with labels, titles and notes."""

from dataclasses import dataclass, replace


@dataclass
class Plan:
    """A table before it is printed."""

    economy: object
    rows: list
    columns: list
    title: str
    year: int
    banner: str = "intermediate_inputs"  # the term that may stand over the industries


def numbered_on(office, lines):
    """Where the margins go on with the sectors' numbers."""
    if office.margin_codes != "numbered on":
        return lines
    numbers = iter(range(len({line.code for line in lines if line.is_sector}) + 1, 1000))
    return [line if line.code or line.is_heading else replace(line, code=str(next(numbers))) for line in lines]


def figures_of(office, plan):
    """Rounded, and None where a row does not reach."""
    figures = plan.economy.figures(plan.rows, plan.columns).round(office.decimals) + 0.0  # no negative zeros
    return [
        [None if row.is_short and not column.is_inner else x for column, x in zip(plan.columns, own, strict=True)]
        for row, own in zip(plan.rows, figures.tolist(), strict=True)
    ]


def shown(office, figure, decimals=None):
    """A figure as its cell holds it."""
    decimals = office.decimals if decimals is None else decimals
    if isinstance(figure, str):
        return figure
    if figure is None:
        return office.zero if office.has("the empty corner is filled", 0.25) else None
    if figure == 0:
        return office.zero
    if office.file_type != "csv" and not office.thousands_mark:
        return figure
    marks = {ord(","): office.thousands_mark, ord("."): office.decimal_mark}
    return f"{figure:,.{decimals}f}".translate(marks)


def print_table(office, plan, figures=None, decimals=None):
    """`figures` stand in for the plan's own, as coefficients or damaged cells do."""
    figures = figures or figures_of(office, plan)
    rows, columns = numbered_on(office, plan.rows), numbered_on(office, plan.columns)
    stubs = _stubs(office, rows)
    header = [[None] * len(stubs[0]) + level for level in _header(office, columns, plan.banner)]
    body = [
        stub if line.is_heading else stub + [shown(office, x, decimals) for x in own]
        for line, stub, own in zip(rows, stubs, figures, strict=True)
    ]
    if office.labels == "codes and names" and office.has("codes repeated at the right", 0.1):
        body = [[*cells, line.code or None] for cells, line in zip(body, rows, strict=True)]
    if office.has("an empty row after the sectors", 0.2):
        body.insert(max(position for position, line in enumerate(rows) if line.is_sector) + 1, [])
    cells = header + body
    if any(line.is_sector for line in columns) and office.has("an empty column after the sectors", 0.15):
        after = len(stubs[0]) + max(position for position, line in enumerate(columns) if line.is_sector) + 1
        cells = [[*row[:after], None, *row[after:]] for row in cells]
    cells = _heading(office, plan, is_in_money=decimals is None) + cells + _notes(office)
    if office.has("an empty first column", 0.2):
        return [[None, *row] for row in cells]
    return cells


def _heading(office, plan, is_in_money):
    year = plan.year if office.states_year else ""
    unit = office.word("unit_line").format(office.unit) if office.states_unit and is_in_money else ""
    style = office.pick({"one line": 2, "two lines": 4, "a line for each fact": 2}, "title in {}")
    if style == "one line":
        heading = [[" ".join(str(part) for part in (plan.title, year, unit) if part)]]
    elif style == "two lines":
        heading = [[f"{plan.title}, {year}" if year else plan.title], [unit or None]]
    else:
        heading = [[plan.title], [office.words("cell_header")[-1], year] if year else [], [unit or None], []]
    if office.has("a date of extraction", 0.25):
        heading.insert(office.draw.choice([0, len(heading)]), [f"{office.word('extracted')} 16/01/{office.year + 3}"])
    return heading


def _notes(office):
    return [[], [office.word("source")]] if office.has("a note below", 0.5) else []


def _code_cell(office, code):
    """Excel turns a code of digits into a number."""
    if code.isdigit() and office.sector_codes == "running":
        return int(code)
    return code or None


def _column_code(office, line):
    if line.is_sector and office.sector_codes == "padded" and office.has("column codes lose their zeros", 0.4):
        return int(line.code)
    return _code_cell(office, line.code)


def _in_one_cell(office, line):
    joint = office.pick([" ", " - ", ". ", "\n"], "code and name joined by {!r}")
    return f"{line.code}{joint}{line.name}" if line.code else line.name


def _regions(office, lines):
    """A merged cell has its text in the first of its lines."""
    regions = [line.region or None for line in lines]
    if not office.has("regions in merged cells", 0.5):
        return regions
    return [None if region == before else region for region, before in zip(regions, [None, *regions], strict=False)]


def _only_label(office, line, code):
    if office.labels == "names only":
        return line.name
    if office.labels == "code and name in one cell":
        return _in_one_cell(office, line)
    return code or line.name


def _stubs(office, rows):
    codes = [_code_cell(office, line.code) for line in rows]
    names = [line.name for line in rows]
    if office.labels not in ("codes and names", "names down and codes across"):
        levels = [[_only_label(office, line, code) for line, code in zip(rows, codes, strict=True)]]
    else:
        levels = [names, codes] if office.has("names left of the codes", 0.15) else [codes, names]
        if office.sector_codes != "running" and office.has("running numbers beside the codes", 0.25):
            levels.insert(0, list(range(1, len(rows) + 1)))
    if any(line.kind for line in rows):
        levels.append([line.kind or None for line in rows])
    if any(line.region for line in rows):
        levels.insert(0, _regions(office, rows))
    return [list(stub) for stub in zip(*levels, strict=True)]


def _header(office, columns, banner):
    codes = [_column_code(office, line) for line in columns]
    names = [line.name for line in columns]
    if office.labels != "codes and names":
        levels = [[_only_label(office, line, code) for line, code in zip(columns, codes, strict=True)]]
    else:
        name_levels = _broken_in_two(names) if office.has("headings broken over two rows", 0.15) else [names]
        levels = [*name_levels, codes] if office.has("names above the codes", 0.4) else [codes, *name_levels]
        if office.has("a row of column numbers", 0.15):
            levels.append(list(range(1, len(columns) + 1)))
    if any(line.kind for line in columns):
        levels.append([line.kind or None for line in columns])
    if any(line.region for line in columns):
        levels.insert(0, _regions(office, columns))
    elif office.has("a banner over the industries", 0.25):
        first = next(line for line in columns if line.is_inner)
        levels.insert(0, [office.word(banner) if line is first else None for line in columns])
    return levels


def _broken_in_two(names):
    upper, lower = [], []
    for name in names:
        words = name.split()
        half = len(words) // 2
        upper.append(" ".join(words[:half]) or None)
        lower.append(" ".join(words[half:]))
    return [upper, lower]
