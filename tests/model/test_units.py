"""Units as statistical offices write them, and the weights that must fit them."""

# ruff: noqa: RUF001
import pandas as pd
import pytest

import iodb
from iodb.model import units

MONEY = {
    ("GBP", 1e6): [
        "£ million", "£m", "£ Million", "£M", "million pounds", "million pounds sterling",
        "GBP mn", "£ millions, current prices",
    ],
    ("GBP", 1e3): ["£'000", "£000s", "£k"],
    ("GBP", 1e9): ["£bn", "£ billion"],
    ("USD", 1e6): ["millions of US dollars", "Millions of U.S. Dollars", "US$ million", "current million US$", "MUSD"],
    ("USD", 1e3): ["000 USD", "'000 USD", "USD thousands", "1,000 USD", "US$'000"],
    ("$", 1e3): ["$'000", "$’000", "thousands of dollars"],
    ("$", 1e6): ["Millions of Dollars", "$m", "$MM", "million USD"],
    ("EUR", 1e6): [
        "MIO_EUR", "M.EUR", "Mio. Euro", "EUR million", "Meuro", "€m", "M€", "in Mio. EUR", "millions d'euros", "CP_MEUR",
        "Millones de euros", "EUR million (current prices)", "million EUR at basic prices", "10^6 EUR", "10⁶ €", "mln euro",
        "million EUR, constant 2015 prices", "Million euro", "1\N{NO-BREAK SPACE}000\N{NO-BREAK SPACE}000 EUR",
    ],
    ("EUR", 1e3): ["TEUR", "Tsd. Euro", "THS_EUR", "thousand EUR, chain linked volumes (2015)"],
    ("EUR", 1e9): ["Mrd. EUR", "miles de millones de euros", "EUR bn"],
    ("BRL", 1e6): ["R$ 1 000 000", "1 000 000 R$", "milhões de reais", "R$ milhões"],
    ("BRL", 1e3): ["mil reais"],
    ("JPY", 1e9): ["billion yen", "十億円"],
    ("JPY", 1e8): ["100 million yen", "億円"],
    ("JPY", 1e6): ["百万円", "100万円"],
    ("CNY", 1e4): ["10 000 yuan"],
    ("KRW", 1e6): ["백만원", "million won"],
    ("KZT", 1e3): ["тыс. тенге"],
    ("CZK", 1e6): ["mil. Kč", "CZK million"],
    ("ZAR", 1e6): ["R million", "R' million"],
    ("SEK", 1e6): ["MSEK", "SEK millions"],
    ("AUD", 1e6): ["A$ million", "millions of Australian dollars"],
    ("INR", 1e7): ["₹ crore"],
    ("NAC", 1e6): ["MIO_NAC", "million national currency"],
    ("XOF", 1e6): ["million XOF"],
}  # fmt: skip


@pytest.mark.parametrize(("unit", "currency", "size"), [(one, *key) for key, some in MONEY.items() for one in some])
def test_money(unit, currency, size):
    assert units.factor(currency, unit) == pytest.approx(1 / size, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("THS_T", "t", 1e3), ("MIO_T", "kt", 1e3), ("THS_PER", "persons", 1e3), ("THS_HW", "M.hr", 1e-3),
        ("thousands of tonnes", "kg", 1e6), ("'000 tonnes", "t", 1e3), ("Tonnes (thousands)", "t", 1e3),
        ("1 000 t", "t", 1e3), ("1000 Tonnen", "kt", 1), ("million metric tons", "Mt", 1), ("Gg", "kilotonnes", 1),
        ("kilotonnes CO2-equivalent", "tCO2e", 1e3), ("Mt CO₂ eq.", "kg CO2-Equivalents", 1e9), ("ppl", "1000 p", 1e-3),
        ("tonnes of CO2", "kg CO2", 1e3), ("Mm3/yr", "m³", 1e6), ("Terajoules", "GJ", 1e3), ("1000 jobs", "Jobs", 1e3),
        ("thousand tonnes of oil equivalent", "TJ", 41.868), ("short tons", "kg", 907.18474), ("t Mn", "kg Mn", 1e3),
        ("1000t", "TONNES", 1e3), ("kilo tonnes", "t", 1e3), ("1e3 t", "t", 1e3),
        ("million m3 H2Oeq", "m3 H2O-eq", 1e6), ("gr", "gr", 1), ("pounds", "kg", 0.45359237),
    ],
)  # fmt: skip
def test_quantities(given, wanted, factor):
    assert units.factor(given, wanted) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("USD", "£ million"), ("USD", "R$ 1 000 000"), ("$", "R$ million"), ("USD", "millions of Canadian dollars"),
        ("USD", "A$m"), ("CNY", "billion yen"), ("EUR", "kr million"), ("EUR", "mil EUR"), ("XAF", "million XOF"),
        ("EUR 2010", "million EUR, 2015 prices"), ("EUR 2010", "M EUR (current prices)"), ("EUR", "EUR per person"),
        ("EUR", "500 EUR"), ("t", "t K"), ("t CO2", "t CO2-eq"), ("ZAR", "gr"), ("EUR", "EUR/t"),
    ],
)  # fmt: skip
def test_what_does_not_convert(given, wanted):
    with pytest.raises(iodb.InputError, match="cannot be converted"):
        units.factor(given, wanted)


@pytest.mark.parametrize(
    ("given", "wanted"), [("USD", "$m"), ("AUD", "$m"), ("$", "M CAD"), ("JPY", "¥ million"), ("HUF", "MIO_NAC")]
)
def test_a_name_of_several_currencies_is_not_taken_in_silence(given, wanted):
    with pytest.warns(iodb.DataWarning, match="taken as the same currency"):
        assert units.factor(given, wanted) == 1e-6


def gases(other, unit):
    sectors = ["Farms", "Mills"]
    return iodb.from_frames(
        Z=pd.DataFrame([[10.0, 0], [0, 10]], sectors, sectors),
        Y=pd.DataFrame({"Households": [40.0, 90]}, sectors),
        E=pd.DataFrame([[5.0, 8], [2, 4]], ["CO2", other], sectors),
        units={"Sector": "M EUR", "CO2": "kg", other: unit},
    )


def weighed(other, unit, weight, wanted="kg CO2-eq"):
    return gases(other, unit).characterize("GHG", {"CO2": 1, other: weight}, unit=wanted).E.loc["GHG"].tolist()


@pytest.mark.parametrize(
    ("other", "unit", "weight", "expected"),
    [
        ("HFC", "kg CO2-eq", 1, [7, 12]),
        ("HFC", "t CO2e", -1, [-1995, -3992]),
        ("HFC", "t CO2e", "1000/t", [2005, 4008]),
        ("HFC", "kg CO2 eq.", "0.5/kg CO2-eq", [6, 10]),
        ("CH4_CO2E", "kg", (0.5, "kg CO2-eq"), [6, 10]),
        ("CH4", "kg CH4", "28/kg CH4", [61, 120]),
        ("Methane", "kg", "28/kg CH4", [61, 120]),
        ("Soil", "kg C-eq", 3.5, [12, 22]),
    ],
)
def test_weights_that_fit(other, unit, weight, expected):
    assert weighed(other, unit, weight) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("other", "unit", "weight", "message"),
    [
        ("HFC", "kg CO2-eq", "1300/kg", "'HFC' is in equivalents already"),
        ("HFC", "kilotonnes CO2-equivalent", (1300, "kg"), "'HFC' is in equivalents already"),
        ("CH4_CO2E", "THS_T", "28/kg", "in equivalents already"),
        ("HFC", "kg CO2-eq", "1300/kg HFC", "counts something else"),
        ("N2O", "Gg N", "265/kg N2O", "counts something else"),
    ],
)
def test_weights_for_something_else_are_refused(other, unit, weight, message):
    with pytest.raises(iodb.InputError, match=message):
        weighed(other, unit, weight)


@pytest.mark.parametrize(
    ("unit", "weight", "message"),
    [("kg CO2-eq", 1300, "would count twice"), ("kg C", 1, "passes unchanged"), ("kg SO2-eq", 1, "passes unchanged")],
)
def test_doubtful_weights_warn(unit, weight, message):
    with pytest.warns(iodb.DataWarning, match=message):
        assert weighed("Other", unit, weight) == [5 + 2 * weight, 8 + 4 * weight]


def test_equivalents_can_be_priced():
    cost = gases("HFC", "t CO2-eq").characterize("Cost", {"HFC": "80/t"}, unit="EUR")
    assert cost.E.loc["Cost"].tolist() == [160, 320]


@pytest.mark.parametrize(
    ("file", "currency"),
    [
        ("published/uk_ons/ONS_UK_IO_2019.xlsx", "GBP"),
        ("offices/japan_meti/io_table.xlsx", "JPY"),
        ("offices/czechia_czso/SIOToxo_dom2015s.xls", "CZK"),
    ],
)
@pytest.mark.filterwarnings("ignore::iodb.DataWarning")
def test_the_units_of_real_tables(reference, file, currency):
    unit = iodb.load(reference / file).units.query("item == 'Sector'")["unit"].iloc[0]
    assert units.factor(unit, currency) == 1e6
