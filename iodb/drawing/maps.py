"""Maps of countries.

plotly fetches its outlines from the network, so the default map needs none: each country is a tile, near its place.
That also keeps Malta as visible as Canada.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iodb.drawing.chart import Chart, Panel, heading
from iodb.drawing.panels import Height, PanelFigure, axis_suffix
from iodb.drawing.style import Spec, color_scale, number, text
from iodb.errors import InputError, listing

# A line for each row of tiles. A number moves on to that column.
_WORLD = """
6 GRL 10 ISL 14 NOR SWE FIN
2 CAN 14 DNK 17 EST
2 USA 5 BMU 10 IRL GBR 13 NLD DEU POL LTU LVA 20 RUS
2 MEX 12 BEL LUX CZE SVK BLR UKR 22 KAZ 25 MNG
2 GTM BLZ 5 BHS 11 FRA CHE LIE AUT HUN ROU MDA 19 GEO 21 UZB KGZ 25 CHN PRK 28 JPN
2 SLV HND 5 CUB HTI DOM 9 PRT ESP AND MCO ITA SVN HRV SRB BGR 19 ARM AZE TKM TJK 26 KOR
3 NIC 5 JAM 7 PRI 13 SMR BIH MNE XKX MKD TUR SYR IRQ IRN AFG NPL BTN HKG 27 TWN
3 CRI 6 KNA ATG 13 MLT 15 ALB GRC CYP LBN JOR KWT 22 PAK IND BGD MAC
3 PAN 6 DMA LCA BRB 17 PSE ISR SAU BHR QAT 23 LKA MMR LAO VNM 28 PHL
4 ABW VCT GRD 11 MAR DZA TUN LBY EGY 19 YEM OMN ARE 23 MDV 25 THA KHM 30 PLW FSM
3 COL VEN TTO 9 CPV MRT MLI NER TCD SDN ERI DJI 25 MYS 27 BRN 30 NRU MHL
3 ECU GUY SUR 9 GMB SEN BFA BEN CAF SSD ETH SOM 25 SGP IDN TLS PNG SLB 31 KIR
3 PER BOL BRA 9 GNB GIN GHA TGO NGA CMR UGA KEN 30 VUT TUV
3 CHL PRY URY 9 SLE LBR CIV GNQ COG COD RWA TZA 18 SYC 27 AUS 29 NCL FJI WSM
4 ARG 11 STP GAB AGO ZMB BDI MWI 18 COM 31 TON
13 NAM BWA ZWE MOZ 18 MDG MUS 29 NZL
14 ZAF SWZ
15 LSO
"""
_FIRST_COLUMN = 2
ABSENT = "#eff0f2"  # the colour of a country that the table lacks
TILE, OUTLINE_MAP, BELOW_MAP = 28, 460, 10  # heights in pixels
ONE_CONTINENT = 10  # countries within so many columns are shown without the rest of the world
SURROUNDINGS = 2  # but with so many tiles around them


class _Tile(NamedTuple):
    row: int
    column: int


def _tiles() -> dict[str, _Tile]:
    found = {}
    for row, line in enumerate(_WORLD.strip().splitlines()):
        column = 0
        for word in line.split():
            if word.isdigit():
                column = int(word)
            else:
                found[word] = _Tile(row, column - _FIRST_COLUMN)
                column += 1
    return found


def _placed(chart: Chart, known: dict[str, str]) -> Chart:
    """The chart of the regions that are one country each, with a note of the others."""
    codes = list(known.values())
    placed = {region for region, code in known.items() if codes.count(code) == 1}
    on_map = {cell: value for cell, value in chart.cells.items() if cell.by in placed}
    if not on_map:
        raise InputError(
            f"A map needs regions that are countries, by ISO code or English name. These are not:"
            f" {listing(chart.labels('by'))}. Choose kind='bar'."
        )
    one_panel = len({(cell.panel, cell.unit) for cell in chart.cells}) == 1
    rest = {cell: value for cell, value in chart.cells.items() if cell not in on_map}
    names = [f"{cell.by} {number(value)}" if one_panel else cell.by for cell, value in rest.items()]
    chart = replace(chart, cells=on_map)
    return chart.noted(f"not on the map: {listing(dict.fromkeys(names))}") if names else chart


def _coloring(figure: PanelFigure, place: int, panel: Panel) -> Spec:
    return {
        "colorbar": figure.colorbar(place, panel),
        "hovertemplate": f"%{{customdata}}<br>%{{z:,.6~r}} {text(panel.unit)}<extra></extra>",
        **color_scale(panel.low, panel.high),
    }


def tile_map(chart: Chart, top: int | None) -> Spec:
    tiles = _tiles()
    chart = _placed(chart, {region: code for region, code in chart.countries.items() if code in tiles})
    places = {region: tiles[chart.countries[region]] for region in chart.labels("by")}
    codes = _grid_of(tiles)
    window = _window(list(places.values()))
    panels = list(chart.panels())
    figure = PanelFigure(chart, [Height(TILE * len(codes[window]), BELOW_MAP)] * len(panels))
    for place, panel in enumerate(panels):
        values, names = np.full(codes.shape, None), np.full(codes.shape, "", object)
        for region, value in zip(panel.rows, panel.values[:, 0].tolist(), strict=True):
            values[places[region]] = value
            names[places[region]] = text(region)
        x = {"visible": False, "constrain": "domain", "constraintoward": "left"}
        y = x | {"autorange": "reversed", "scaleanchor": f"x{axis_suffix(place)}", "constraintoward": "top"}
        shared = {"type": "heatmap", "xgap": 2, "ygap": 2, "texttemplate": "%{text}", "hoverongaps": False}
        shared |= figure.axes(place, heading(panel), x, y)
        absent = _absent_tiles(np.where(names == "", codes, "")[window])
        present = {
            "z": values[window].tolist(),
            "text": np.where(names == "", "", codes)[window].tolist(),
            "textfont": {"size": 10},
            "customdata": names[window].tolist(),
            **_coloring(figure, place, panel),
        }
        figure.data += [absent | shared, present | shared]
    return figure.spec()


def _grid_of(tiles: dict[str, _Tile]) -> NDArray[Any]:
    """Each country's code at its place, and elsewhere the empty text."""
    codes = np.full(np.max(list(tiles.values()), axis=0) + 1, "", object)
    for code, tile in tiles.items():
        codes[tile] = code
    return codes


def _window(places: list[_Tile]) -> tuple[slice, slice]:
    """The rows and the columns of the grid that are shown."""
    rows, columns = [tile.row for tile in places], [tile.column for tile in places]
    if max(columns) - min(columns) > ONE_CONTINENT:
        return slice(None), slice(None)

    def around(lines: list[int]) -> slice:
        return slice(max(min(lines) - SURROUNDINGS, 0), max(lines) + SURROUNDINGS + 1)

    return around(rows), around(columns)


def _absent_tiles(codes: NDArray[Any]) -> Spec:
    return {
        "z": np.where(codes == "", np.array(None), 0).tolist(),
        "text": codes.tolist(),
        "textfont": {"size": 8, "color": "#b0b7bf"},
        "colorscale": [[0, ABSENT], [1, ABSENT]],
        "showscale": False,
        "hoverinfo": "skip",
    }


def choropleth(chart: Chart, top: int | None) -> Spec:
    chart = _placed(chart, chart.countries)
    panels = list(chart.panels())
    figure = PanelFigure(chart, [Height(OUTLINE_MAP, BELOW_MAP)] * len(panels))
    for place, panel in enumerate(panels):
        geo = f"geo{axis_suffix(place)}"
        figure.layout[geo] = {
            "domain": {"y": figure.domain(place, heading(panel))},
            "projection": {"type": "natural earth"},
            "fitbounds": False,
            "showframe": False,
            "showcoastlines": False,
            "showland": True,
            "landcolor": ABSENT,
        }
        figure.data.append(
            {
                "type": "choropleth",
                "geo": geo,
                "locations": [chart.countries[region] for region in panel.rows],
                "z": panel.values[:, 0].tolist(),
                "customdata": list(map(text, panel.rows)),
                **_coloring(figure, place, panel),
            }
        )
    return figure.spec()
