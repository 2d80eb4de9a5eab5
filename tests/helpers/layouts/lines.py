"""The rows and columns that tables are made of: sectors, final demand, value added and their totals."""

from collections import Counter
from dataclasses import dataclass, field, replace

from layouts.economy import EXPORTS, VALUE_ADDED

NAMED_SECTORS = 14  # as many as words.toml has
TRADE = 8  # its position among them


@dataclass(frozen=True)
class Line:
    code: str
    name: str
    parts: dict = field(default_factory=dict)  # the weight of each of the economy's keys
    is_sector: bool = False
    is_inner: bool = False  # of a column: an industry, or a sum of industries
    is_short: bool = False  # of a row: it has figures in the inner columns only
    is_heading: bool = False  # of a row: it has no figures at all
    region: str = ""
    kind: str = ""  # the second cell of a label, such as "Non-market"


def summed(lines):
    parts = Counter()
    for line in lines:
        parts.update(line.parts)
    return dict(parts)


def negated(line):
    return replace(line, parts={key: -weight for key, weight in line.parts.items()})


def term_line(office, term, parts, **traits):
    return Line(office.code(term), office.name(term), parts, **traits)


def with_total(office, lines, total):
    return [total, *lines] if office.totals_first else [*lines, total]


def classification(office, count, is_of_products=False):
    """Sectors with their labels, and as yet no figures."""
    names = _sector_names(office, count)
    if office.sector_codes == "running":
        codes = [str(number) for number in range(1, count + 1)]
    else:
        numbers = sorted(office.draw.sample(range(1, 96, 2), count))
        codes = [_sector_code(office, number, is_of_products) for number in numbers]
    return [Line(code, name, is_sector=True, is_inner=True) for code, name in zip(codes, names, strict=True)]


def trade_position(count):
    """Of the product that earns the trade margins."""
    if count <= NAMED_SECTORS:
        return count // 2
    return sum(_repeats(count)[:TRADE])


def _repeats(count):
    return [len(range(position, count, NAMED_SECTORS)) for position in range(NAMED_SECTORS)]


def _sector_names(office, count):
    if count > NAMED_SECTORS:
        return [
            office.name("sectors", position) + (f" ({'abc'[part]})" if repeats > 1 else "")
            for position, repeats in enumerate(_repeats(count))
            for part in range(repeats)
        ]
    goods = trade_position(count)
    services = office.draw.sample(range(TRADE + 1, NAMED_SECTORS), min(count - goods - 1, NAMED_SECTORS - TRADE - 1))
    chosen = [*office.draw.sample(range(TRADE), count - len(services) - 1), TRADE, *services]
    return [office.name("sectors", position) for position in sorted(chosen)]


def _sector_code(office, number, is_of_products):
    if office.sector_codes == "padded":
        return f"{number:02}{office.draw.randint(1, 9)}" if is_of_products else f"{number:02}"
    if office.sector_codes == "lettered":
        return f"{'CPA_' if is_of_products else ''}{chr(ord('A') + number // 6)}{number:02}"
    joint = office.draw.choice(["", "", "-", "+", "_"])
    return f"{number:02}{joint}{number + 1:02}" if joint else f"{number:02}"


def holding(sectors, layers):
    """Each sector as the sum of these layers of its own row or column."""
    return [replace(line, parts={(layer, number): 1 for layer in layers}) for number, line in enumerate(sectors)]


def with_subtotals(office, sectors):
    """Over some runs of sectors, which are the same on both sides of a table."""
    length = office.pick([2, 3, 4], "sub-totals of {} sectors")
    lines = []
    for number, start in enumerate(range(0, len(sectors), length)):
        run = sectors[start : start + length]
        if len(run) == 1 or number % 3 == 1:
            lines += run
            continue
        name = f"{office.name('total')} {run[0].code}-{run[-1].code}"
        lines += with_total(office, run, Line(f"T{number + 1}", name, summed(run), is_inner=True))
    return lines


def intermediate_total(office, term, lines):
    total = term_line(office, term, summed(lines), is_inner=True)
    return replace(total, name=office.name("total")) if office.has("totals are called just Total", 0.25) else total


def final_demand(office, regions=("",)):
    """The columns with their sub-totals. `regions` are those whose demand they add up."""

    def column(term, *users):
        return term_line(office, term, {(user, region): 1 for user in users for region in regions})

    if office.has("one column of domestic demand", 0.08):
        domestic = [column("households", "households", "npish", "government", "fixed_capital", "inventories")]
        return [*domestic, column("exports", *EXPORTS)]
    if office.has("non-profit institutions", 0.5):
        consumption = [column(user, user) for user in ("households", "npish", "government")]
    else:
        consumption = [column("households", "households", "npish"), column("government", "government")]
    capital = [column(user, user) for user in ("fixed_capital", "inventories")]
    exports = [column("exports", *EXPORTS)]
    is_split = office.has("exports in two columns", 0.35)
    if is_split:
        exports = [
            Line(office.code(user), office.name("export_parts", position), {(user, region): 1 for region in regions})
            for position, user in enumerate(EXPORTS)
        ]
    if office.has("sub-totals of final demand", 0.45):
        consumption = with_total(office, consumption, term_line(office, "consumption", summed(consumption)))
        capital = with_total(office, capital, term_line(office, "capital_formation", summed(capital)))
        if is_split:
            exports = with_total(office, exports, column("exports", *EXPORTS))
    if office.has("exports before consumption", 0.2):
        return [*exports, *consumption, *capital]
    return [*consumption, *capital, *exports]


def value_added(office):
    def row(term, *factors):
        return term_line(office, term, dict.fromkeys(factors or [term], 1), is_short=True)

    total = row("value_added", *VALUE_ADDED)
    if office.has("value added in one row", 0.15):
        return [total]
    rows = [row("wages")]
    if office.has("an of-which row", 0.25):
        salaries = row("salaries")
        rows.append(replace(salaries, name=office.word("of_which").format(salaries.name)))
    if office.has("a row of subsidies", 0.4):
        rows += [row("other_taxes"), row("subsidies")]
        if office.has("subsidies as positive figures", 0.2):
            rows[-1] = negated(rows[-1])
    else:
        rows.append(row("other_taxes", "other_taxes", "subsidies"))
    gross = row("gross_surplus", "depreciation", "net_surplus")
    net = [row("depreciation"), row("net_surplus")]
    rows += {"gross": [gross], "net": net, "net and gross": [*net, gross]}[
        office.pick(["gross", "net", "net and gross"], "{} surplus")
    ]
    if office.has("no total of value added", 0.2):
        return rows
    return [total, *rows] if office.has("value added above its parts", 0.25) else with_total(office, rows, total)


def accounts(office):
    if office.has("employment below the table", 0.3):
        return [term_line(office, "employment", {"employment": 1}, is_short=True)]
    return []
