"""Invented tables in each publisher's layout, and in layouts that nobody has described."""

import gzip
import json
import zipfile
from itertools import product

import numpy as np
from files import write_csv, write_workbook, write_xlsb

_ = None
# Two regions with two sectors each. Output is (100, 200, 150, 90).
Z = [[11, 42, 1, 0], [15, 31, 24, 3], [9, 17, 13, 30], [0, 2, 7, 11]]
Y = [[40, 6], [107, 20], [11, 70], [2, 68]]
TAXES, ADDED, OUTPUT = [5, 8, 5, 1], [60, 100, 100, 45], [100, 200, 150, 90]
SALES = [z + y for z, y in zip(Z, Y, strict=True)]
CO2 = [7, 9, 4, 1]


def icio_rows(regions=("AUS", "CHN"), buyers=("AUS", "CHN"), scale=1):
    nodes = [f"{region}_{code}" for region, code in product(regions, ["A01_02", "C10T12"])]
    rows = [[node, *row, total] for node, row, total in zip(nodes, SALES, OUTPUT, strict=True)]
    rows += [["TLS", *TAXES, 3, 4, 26], ["VA", *ADDED, _, _, _], ["OUT", *OUTPUT, _, _, _]]
    return [
        ["V1", *nodes, *(f"{buyer}_HFCE" for buyer in buyers), "OUT"],
        *([row[0], *(cell and cell * scale for cell in row[1:])] for row in rows),
    ]


def wiod_world(folder):
    nodes = list(product(["AUS", "ROW"], [("A01", "Crops", "1"), ("B", "Mining", "2")]))
    header = [
        ["Intercountry table", _, _, _, *(node[0] for _, node in nodes), "CONS_h", "CONS_h", "GO"],
        ["in current prices", _, _, _, *(node[1] for _, node in nodes), "Homes", "Homes", "Total output"],
        ["(industry-by-industry)", _, _, _, *(region for region, _ in nodes), "AUS", "ROW", "TOT"],
        ["(millions of US$)", _, _, _, *(f"c{node[2]}" for _, node in nodes), "c57", "c57", "c62"],
    ]
    rows = [
        [code, name, region, f"r{n}", *row, total]
        for (region, (code, name, n)), row, total in zip(nodes, SALES, OUTPUT, strict=True)
    ]
    rows += [
        [code, code, "TOT", "r", *row]
        for code, row in (("II_fob", [35, 92, 45, 44]), ("TXSP", TAXES), ("VA", ADDED), ("GO", OUTPUT))
    ]
    write_xlsb(
        folder / "WIOT2014_Nov16_ROW.xlsb",
        [["Table for 2014"], [], *header, *([float(c) if type(c) is int else c for c in row] for row in rows)],
    )
    for region, figures in (("AUS", CO2[:2]), ("ROW", CO2[2:])):
        write_workbook(
            folder / f"{region}_AIR_May12.xlsx",
            **{
                "2014": [
                    ["kt", _, "CO2"],
                    ["Crops", "secA01", figures[0]],
                    ["Mining", "secB", figures[1]],
                    ["Homes", "FC_HH", 3],
                    ["All", "total", 99],
                ]
            },
        )
    return folder


def wiod_national(folder):
    def year(number, scale):
        rows = [
            ("A", "Domestic", 11, 42, 40, 7, 100),
            ("B", "Domestic", 15, 31, 107, 47, 200),
            ("A", "Imports", 9, 17, 11, 0, 0),
            ("B", "Imports", 0, 2, 2, 0, 0),
            ("II_fob", "TOT", 35, 92, 0, 0, 0),
            ("VA", "TOT", 65, 108, 0, 0, 0),
            ("GO", "TOT", 100, 200, 0, 0, 0),
        ]
        return [[number, code, f"Name of {code}", origin, *(scale * x for x in row)] for code, origin, *row in rows]

    header = [
        ["Year", "Code", "Description", "Origin", "A", "B", "CONS_h", "EXP", "GO"],
        [_, _, _, _, "a", "b", "Homes", "Exports", "Output"],
    ]
    return write_workbook(
        folder / "any.xlsx",
        Notes=[["Values are denoted in millions of US dollars"]],
        Tables=header + year(2000, 1) + year(2001, 2),
    )


def bea_sheet(title, codes, rows, swapped=False):
    header = [
        [_, "Labels", *codes],
        ["IOCode", "Name", *(f"Name of {code}" if code else "Total Commodity Output" for code in codes)],
    ]
    return {
        "2017": [
            [title],
            ["(Millions of dollars)"],
            ["Bureau of Economic Analysis"],
            *(header[::-1] if swapped else header),
            *([row[0], f"Name of {row[0]}", *row[1:]] for row in rows),
            [],
            ["Note. Detail may not add."],
        ]
    }


def bea(folder):
    make = write_workbook(
        folder / "a.xlsx",
        **bea_sheet("The Make of Commodities", [111, 222, "Used"], [(111, 95, "...", 5), (222, 10, 190, "...")]),
    )
    rows = [
        (111, 11, 42, 60, 12, -20, 105),
        (222, 15, 31, 107, 47, -10, 190),
        ("Used", -1, 4, 2, "...", "...", 5),
        ("V001", 75, 123, "...", "...", "...", "..."),
    ]
    use = write_workbook(
        folder / "b.xlsx", **bea_sheet("The Use", [111, 222, "F010", "F040", "F050", _], rows, swapped=True)
    )
    return [use, make]


# Eurostat: mining is there on both levels, and so is final consumption. Output is (100, 200).
COLUMNS = ["CPA_A01", "CPA_B", "CPA_B05", "TOTAL", "P3", "P3_S13", "P3_S14", "P5", "P6", "TU"]
DOMESTIC = {
    "CPA_A01": [11, 42, 40, 53, 30, 5, 25, 10, 7, 100],
    "CPA_B": [15, 31, 30, 46, 100, 0, 100, 7, 47, 200],
    "CPA_B05": [5, 9, 9, 14, 10, 0, 10, 0, 4, 28],
}
IMPORTED = {"CPA_A01": [9, 17, 10, 26, 11, 0, 11, 0, 0, 37], "CPA_B": [0, 2, 2, 2, 2, 0, 2, 0, 0, 4]}
PRIMARY = {
    "D21X31": [5, 8],
    "D1": [40, 70],
    "D11": [30, 50],
    "B2A3G": [20, 30],
    "B1G": [60, 100],
    "P1": [100, 200],
    "P7": [37, 4],
    "IMP": [9, 19],
}


def observations():
    total = {code: np.add(row, IMPORTED.get(code, 0)).tolist() for code, row in DOMESTIC.items()}
    for flow, rows in (("DOM", DOMESTIC), ("IMP", IMPORTED), ("TOTAL", total | PRIMARY)):
        for (code, row), (geo, year, scale) in product(
            rows.items(), [("AT", 2019, 1), ("AT", 2020, 2), ("EL", 2019, 3)]
        ):
            yield from (
                (flow, column, code, geo, year, value * scale) for column, value in zip(COLUMNS, row, strict=False)
            )


def sdmx(path, cells, dimensions=("prd_use", "prd_ava")):
    header = ["DATAFLOW", "freq", "unit", "stk_flow", *dimensions, "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    return write_csv(
        path,
        [
            header,
            *(
                ["ESTAT", "A", "MIO_EUR", *cell[:5], *((cell[5], "p") if cell[5] != "c" else ("", "c"))]
                for cell in cells
            ),
        ],
    )


def tsv(path, cells):
    rows = {}
    for *key, year, value in cells:
        rows.setdefault(",".join(["A", "MIO_EUR", *key]), {})[year] = ": c" if value == "c" else f"{value} p"
    lines = [
        "freq,unit,stk_flow,induse,prod_na,geo\\TIME_PERIOD\t2019 \t2020 ",
        *(f"{key}\t{row.get(2019, ': ')}\t{row.get(2020, ': ')}" for key, row in rows.items()),
    ]
    (path := path.with_suffix(".tsv.gz")).write_bytes(gzip.compress("\n".join(lines).encode()))
    return path


def json_stat(path, cells):
    cells = [("MIO_EUR", *map(str, cell[:5]), cell[5]) for cell in cells]
    names = ["unit", "stk_flow", "prd_use", "prd_ava", "geo", "time"]
    index = [{code: n for n, code in enumerate(dict.fromkeys(cell[level] for cell in cells))} for level in range(6)]
    size = [len(codes) for codes in index]
    values = {
        str(np.ravel_multi_index([codes[code] for codes, code in zip(index, cell, strict=False)], size)): cell[6]
        for cell in cells
    }
    dimension = {
        name: {"category": {"index": codes, "label": {code: code.lower() for code in codes}}}
        for name, codes in zip(names, index, strict=True)
    }
    content = {
        "id": names,
        "size": size,
        "dimension": dimension,
        "value": {k: v for k, v in values.items() if v != "c"},
        "status": {k: "c" for k, v in values.items() if v == "c"},
    }
    (path := path.with_suffix(".json")).write_text(json.dumps(content))
    return path


def eurostat_sut(folder, purchasers=False):
    def write(name, columns, rows, dimensions):
        cells = [
            ("TOTAL", column, code, "AT", 2019, value)
            for code, row in rows.items()
            for column, value in zip(columns, row, strict=False)
        ]
        return sdmx(folder / name, cells, dimensions)

    supply = write(
        "15.csv",
        ["A01", "C10-C12", "TOTAL", "P7", "OTTM", "D21X31"],
        {"CPA_A01": [95, 10, 105, 20, 6, 2], "CPA_C10-12": [5, 190, 195, 10, -6, 9], "P1": [100, 200]},
        ("ind_impv", "prd_amo"),
    )
    rows = {
        "CPA_A01": [11, 42, 60 + 8 * purchasers, 12],
        "CPA_C10-12": [15, 31, 112 + 3 * purchasers, 47],
        "B1G": [74, 127],
    }
    use = write("16.csv", ["A01", "C10-12", "P3", "P6"], rows, ("ind_use", "prd_ava"))
    return [supply, use]


def figaro_rows(prefix):
    columns = [f"{region}_{code}" for region, code in product(["AT", "FIGW1"], ["A01", "C10T12"])]
    nodes = [f"{region}_{prefix}{code}" for region, code in product(["AT", "FIGW1"], ["A01", "C10-12"])]
    rows = [[node, *row] for node, row in zip(nodes, SALES, strict=True)]
    return [
        ["rowLabels", *columns, "AT_P3_S14", "FIGW1_P3_S14"],
        *rows,
        ["W2_D21X31", *TAXES, 0, 0],
        ["W2_D1", *ADDED, 0, 0],
    ]


def figaro_cells(rows):
    return [
        (*row[0].split("_", 1), *column.split("_", 1), value)
        for row in rows[1:]
        for column, value in zip(rows[0][1:], row[1:], strict=True)
        if value
    ]


def figaro_forms():
    rows = figaro_rows("")
    flat = [
        ["icioiRow", "refArea", "rowIi", "counterpartArea", "colIi", "obsValue"],
        *(["key", *cell] for cell in figaro_cells(rows)),
    ]
    hosted = [
        ["unit", "c_orig", "ind_ava", "c_dest", "ind_use", "TIME_PERIOD", "OBS_VALUE"],
        *(["MIO_EUR", *cell[:4], 2021, cell[4]] for cell in figaro_cells(rows)),
    ]
    return rows, flat, hosted


def eora(folder):
    def write(name, rows):
        return write_csv(folder / f"{name}.txt", ([*row, ""] for row in rows), delimiter="\t")

    for name, rows in (("T", Z), ("FD", Y), ("VA", [ADDED]), ("Q", [CO2, CO2]), ("QY", [[3, 2], [0, 0]])):
        write(f"Eora26_2015_bp_{name}", rows)
    lists = {
        "T": [
            ("Namibia", "NA", "Industries", "Food"),
            ("Namibia", "NA", "Industries", "Restraurants"),
            ("Namibia", "NA", "Industries", "Mining"),
            ("Statistical Discrepancies", "ROW", "Industries", "TOTAL"),
        ],
        "FD": [
            ("Namibia", "NA", "Final Demand", "Homes"),
            ("Statistical Discrepancies", "ROW", "Final Demand", "Homes"),
        ],
        "VA": [("Primary Inputs", "Wages")],
        "Q": [("I-GHG-CO2 (Gg)", "Total"), ("Water (m3)", "Total")],
    }
    with zipfile.ZipFile(folder / "indices.zip", "w") as archive:
        for name, rows in lists.items():
            archive.write(path := write(f"labels_{name}", rows), path.name)
            path.unlink()
    return folder


def gloria(folder, misplaced=False):
    industries, products = [0, 1, 4, 5], [2, 3, 6, 7]

    def write(name, shape, *blocks):
        values = np.zeros(shape)
        for rows, columns, block in blocks:
            values[np.ix_(rows, columns)] = block
        write_csv(
            folder
            / "GLORIA_MRIOs_59_2022"
            / f"1_120secMother_AllCountries_002_{name}-Results_2022_059_Markup001(full).csv",
            values.tolist(),
        )

    write("T", (8, 8), (industries if misplaced else products, industries, Z), (industries, products, np.diag(OUTPUT)))
    write("Y", (8, 2), (products, [0, 1], Y))
    write("V", (2, 8), ([0], industries[:2], [ADDED[:2]]), ([1], industries[2:], [ADDED[2:]]))
    write("TQ", (1, 8), ([0], industries, [CO2]))
    sheets = {
        "Regions": [["Lfd_Nr", "Region_acronyms", "Region_names"], [1, "AUS", "Australia"], [2, "AUT", "Austria"]],
        "Sectors": [["Lfd_Nr", "Sector_names"], [1, "Food"], [2, "Tools"]],
        "Value added and final demand": [["Lfd_Nr", "Value_added_names", "Final_demand_names"], [1, "Wages", "Homes"]],
        "Satellites": [["Lfd_Nr", "Sat_head_indicator", "Sat_indicator", "Sat_unit"], [1, "Emissions", "CO2", "kt"]],
    }
    write_workbook(folder / "GLORIA_ReadMe_059.xlsx", **sheets)
    return folder


def exiobase_monetary(folder):
    nodes = list(product(["AT", "WA"], ["Rice, raw", "Steel"]))
    for name, columns, rows, values in (
        ("supply", nodes, nodes, np.diag(OUTPUT).tolist()),
        ("use", nodes, nodes, Z),
        ("final_demand", [("AT", "Homes"), ("WA", "Homes")], nodes, Y),
        (
            "value_added",
            nodes,
            [("Taxes less subsidies on products purchased: Total",), ("Other net taxes on production",)],
            [TAXES, ADDED],
        ),
    ):
        header = [[*[_] * len(rows[0]), *level] for level in zip(*columns, strict=True)]
        write_csv(
            folder / "MRSUT_2011" / f"{name}.csv",
            header + [[*key, *row] for key, row in zip(rows, values, strict=True)],
            delimiter="\t",
        )
    return folder


def exiobase_hybrid(folder):
    products = [
        (region, *rest)
        for region, rest in product(
            ["AT", "WA"], [("Rice", "p01", "C_RICE", "tonnes"), ("Power", "p40", "C_POWR", "TJ")]
        )
    ]
    activities = [
        (region, *rest)
        for region, rest in product(["AT", "WA"], [("Farming", "i01", "A_RICE"), ("Generation", "i40", "A_POWR")])
    ]
    users = [(region, "Homes", "y01", "F_HOUS") for region in ("AT", "WA")]

    def grid(rows, columns, values):
        header = [[*[_] * len(rows[0]), *level] for level in zip(*columns, strict=True)]
        return header + [[*key, *(value or _ for value in row)] for key, row in zip(rows, values, strict=True)]

    for name, columns, values in (
        ("HSUP_2011_v3_3_18", activities, np.diag(OUTPUT).tolist()),
        ("HUSE_2011_v3_3_18", activities, Z),
        ("HSUTs_2011_v3_3_18_FD", users, Y),
    ):
        write_csv(folder / f"MR_{name}.csv", grid(products, columns, values))
    emissions = [("CO2", "tonnes", "air")]
    write_workbook(
        folder / "MR_HSUTs_2011_v3_3_18_extensions.xlsx",
        Emiss_act=grid(emissions, activities, [CO2]),
        Emiss_FD=grid(emissions, users, [[3, 0]]),
        intro=[["Read me"]],
    )
    write_workbook(
        folder / "MR_HIOT_2011_v3_3_18_extensions.xlsx",
        VA_act=grid([("Wages", "Meuro")], activities, [ADDED]),
        Emiss_act=grid(emissions, activities, [OUTPUT]),
    )
    return folder


# Invented figures: X = (100, 200), and the multipliers of VALU are (0.75, 0.75).
OECD_TOTAL = """\
"","D01","D10T12","HFCE","GFCF","CONS_NONRES","EXPO","IMPO"
"TTL_10T12",20,40,90,10,4,66,-30
"TTL_01",20,40,50,0,0,10,-20
"TXS_INT_FNL",15,30,7,0,0,0,0
"TTL_INT_FNL",55,110,147,10,4,76,-50
"VALU",45,90,0,0,0,0,0
"OUTPUT",100,201,,,,,
"""
OECD_DOMESTIC = """\
,D01: Farms,D02: Forests,HFCE: Homes,GFCF: Capital,CONS_ABR: Abroad,EXPO: Exports,IMPO: Imports,TOTAL: Total
DOM_01: Farms,1,2,3,4,0,5,0,15
DOM_02: Forests,2,1,6,0,0,1,0,10
IMP_01: Farms,3,1,2,0,1,0,7,0
IMP_02: Forests,0,1,0,0,0,0,1,0
VALU: Value added,9,5,0,0,0,0,0,14
OUTPUT: Output,15,10,0,0,0,0,0,25
"""


# Output is (1000, 2000, 1500).
TABLE = [
    ["Input-output table 2019, in million EUR"],
    [],
    [_, _, 101, 202, 303, _, "Final use", _, _, "Exports", _, _],
    ["Code", "Name", "Farms", "Mills", "Shops", "Total", "Total", "Homes", "State", "Goods", "Services", "Output"],
    ["0101", "Farms", 110, 420, "-", 530, 270, 250, 20, 200, "...", 1000],
    ["0202", "Mills", 150, 310, 240, 700, 500, 440, 60, 730, 70, 2000],
    ["0303", "Shops", 90, 170, 130, 390, 960, 610, 350, ".", 150, 1500],
    [_, "Total", 350, 900, 370, 1620, 1730, 1300, 430, 930, 220, 4500],
    ["P7", "Imported inputs", 100, 400, 80, 580, 310, 300, 10, 0, 0, 890],
    ["D21", "Taxes on products", 20, 50, 30, 100, 140, 135, 5, 0, 0, 240],
    ["D1", "Wages", 230, 410, 700, 1340],
    ["D11", "of which bonuses", 30, 45, 110, 185],
    ["B2", "Surplus", 300, 240, 320, 860],
    ["B1", "Value added", 530, 650, 1020, 2200],
    ["P1", "Output", 1000, 2000, 1500, 4500],
    [],
    ["EMP", "Jobs (1000 persons)", 41, 18, 77, 136],
    ["Source: invented."],
]
TABLE_OF_FLOATS = [[float(cell) if type(cell) is int else cell for cell in row] for row in TABLE]


SUT = """
unit = "M EUR"
[supply]
file = "supply.csv"
rows = {codes = "A", names = "B", products = "2:4"}
columns = {codes = 1, industries = "C:D", imports_by_product = "E"}
[use]
file = "use.xlsx"
rows = {codes = "A", products = "2:4", value_added = 5}
columns = {codes = 1, industries = "B:C", final_demand = "D", exports = "E"}
[[more]]
file = "air.csv"
rows = {codes = "A", units = "B", satellites = 2}
columns = {names = 1, industries = "C:D", final_demand = "E"}
"""


def supply_and_use(folder):
    write_csv(
        folder / "supply.csv",
        [
            [_, _, "01 Farms", "02 Mills", "Imports"],
            ["011", "Grain", 80, 0, 10],
            ["012", "Wool", 20, 5, 0],
            ["021", "Cloth", 0, 195, 30],
        ],
    )
    write_workbook(
        folder / "use.xlsx",
        use=[
            [_, 2, 1, "Homes", "Exports", "Total"],
            [21, 40, 10, 100, 75, 225],
            [11, 0, 30, 60, 0, 90],
            [12, 20, 0, 5, 0, 25],
            ["VA", 140, 60],
        ],
    )
    write_csv(folder / "air.csv", [[_, _, "Farms", "Mills", "homes"], ["CO2", "kt", 7, 9, 3]])
    return folder
