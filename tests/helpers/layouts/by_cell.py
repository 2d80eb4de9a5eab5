"""Prints a table with a line for each cell, as data portals and databases give it."""

from layouts.printing import figures_of, numbered_on, shown


def print_cells(office, plans):
    """Several plans are several years."""
    row_word, column_word, value_word, year_word = office.words("cell_header")
    has_regions = any(line.region for line in plans[0].rows)
    has_year = len(plans) > 1 or office.states_year

    def labels(line):
        own = [line.region or None] if has_regions else []
        if office.labels == "codes and names":
            return [*own, line.code or None, line.name]
        if office.labels == "names only":
            return [*own, line.name]
        if office.labels == "code and name in one cell":
            return [*own, f"{line.code} {line.name}".strip()]
        return [*own, line.code or line.name]

    def headings(word):
        own = [f"{word} region"] if has_regions else []
        return [*own, f"{word} code", word] if office.labels == "codes and names" else [*own, word]

    fields = [*headings(row_word), *headings(column_word)]
    header = [*([year_word] if has_year else []), *fields, *(["Unit"] if office.states_unit else []), value_word]
    records = []
    for plan in plans:
        before = [plan.year] if has_year else []
        after = [office.unit] if office.states_unit else []
        columns = numbered_on(office, plan.columns)
        for row, figures in zip(numbered_on(office, plan.rows), figures_of(office, plan), strict=True):
            for column, figure in zip(columns, figures, strict=True):
                if figure is None or (figure == 0 and office.has("no lines for zeros", 0.5)):
                    continue
                records.append([*before, *labels(row), *labels(column), *after, shown(office, figure)])
    if office.has("lines sorted as text", 0.25):
        records.sort(key=lambda record: [str(cell) for cell in record])
    return [header, *records]
