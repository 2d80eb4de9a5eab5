"""An invented statistical office: its language, its codes, and the habits that all its tables share."""

import random
import tomllib
from pathlib import Path
from typing import NamedTuple

LANGUAGES = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


class Codes(NamedTuple):
    """Of one term: in the national accounts, in the numbering that is usual in South-East Asia, and as a mnemonic."""

    accounts: str
    hundreds: str
    mnemonic: str


CODES = {
    "intermediate_use": Codes("TOTAL", "180", "TIU"),
    "intermediate_inputs": Codes("P2", "190", "TII"),
    "households": Codes("P3_S14", "301", "HH"),
    "npish": Codes("P3_S15", "302", "NPISH"),
    "government": Codes("P3_S13", "303", "GOV"),
    "consumption": Codes("P3", "304", "TC"),
    "fixed_capital": Codes("P51G", "305", "GFCF"),
    "inventories": Codes("P52", "306", "INV"),
    "capital_formation": Codes("P5", "307", "GCF"),
    "exports": Codes("P6", "330", "EXP"),
    "first_exports": Codes("P61", "331", "EXP1"),
    "other_exports": Codes("P62", "332", "EXP2"),
    "final_demand": Codes("TFU", "339", "TFU"),
    "total_use": Codes("TU", "340", "TU"),
    "imports": Codes("P7", "409", "IMP"),
    "margins": Codes("OTTM", "509", "TTM"),
    "output": Codes("P1", "600", "GO"),
    "total_supply": Codes("TS", "700", "TS"),
    "product_taxes": Codes("D21X31", "195", "TLS"),
    "wages": Codes("D1", "201", "COE"),
    "salaries": Codes("D11", "202", "WAGES"),
    "other_taxes": Codes("D29", "203", "OTAX"),
    "subsidies": Codes("D39", "204", "OSUB"),
    "depreciation": Codes("P51C", "205", "CFC"),
    "net_surplus": Codes("B2A3N", "206", "NOS"),
    "gross_surplus": Codes("B2A3G", "207", "GOS"),
    "value_added": Codes("B1G", "209", "GVA"),
    "employment": Codes("EMP", "801", "EMP"),
}
LABELS = {
    "codes and names": 5,
    "codes only": 2,
    "names only": 2,
    "code and name in one cell": 2,
    "names down and codes across": 2,
}


class Office:
    """Every choice that is drawn through it is noted in `traits`."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.traits = []
        self._drawn = {}
        self.language = self.pick({name: 5 if name == "English" else 1 for name in LANGUAGES}, "in {}")
        self.is_bilingual = self.language != "English" and self.has("names in English too", 0.12)
        self.year = self.draw.randint(2012, 2022)
        self.unit, self.unit_meaning = self.word("units").split("=")
        self.file_type = self.pick({"xlsx": 5, "csv": 4, "xls": 1}, "{} file")
        self.decimals = self.pick({0: 5, 1: 2, 2: 1, 6: 1}, "{} decimals")
        self.adds_up_exactly = not self.has("rounded cell by cell", 0.6)
        self.totals_first = self.has("totals first", 0.15)
        self.labels = self.pick(LABELS)
        self.sector_codes = self.pick(["running", "padded", "lettered", "joined"], "{} sector codes")
        self.margin_codes = self._margin_codes()
        self.zero = self.pick({0: 6, None: 2, "-": 2, ":": 1, ".": 0.5, "\N{EN DASH}": 0.5}, "zero as {!r}")
        self.decimal_mark = self.word("decimal")
        self.thousands_mark = self._thousands_mark()
        self.states_year = not self.has("no year stated", 0.15)
        self.states_unit = not self.has("no unit stated", 0.15)

    def has(self, trait, chance):
        """Drawn once, so that the tables of a workbook agree."""
        if trait not in self._drawn:
            self._drawn[trait] = self.draw.random() < chance
            if self._drawn[trait]:
                self.traits.append(trait)
        return self._drawn[trait]

    def rule_out(self, *traits):
        self._drawn |= dict.fromkeys(traits, False)

    def pick(self, choices, trait="{}"):
        """From a list, or from a dict of weights. It is drawn once, as in `has`."""
        key = (trait, *choices)
        if key not in self._drawn:
            weights = list(choices.values()) if isinstance(choices, dict) else None
            (self._drawn[key],) = self.draw.choices(list(choices), weights)
            self.traits.append(trait.format(self._drawn[key]))
        return self._drawn[key]

    def word(self, term, language=None):
        key = (language or self.language, term)
        if key not in self._drawn:
            self._drawn[key] = self.draw.choice(LANGUAGES[language or self.language][term].split(" | "))
        return self._drawn[key]

    def words(self, term, language=None):
        return self.word(term, language).split("; ")

    def name(self, term, position=0):
        """What a line is called. `position` chooses from a term that is a list."""
        own = self.words(term)[position]
        return f"{own} / {self.words(term, 'English')[position]}" if self.is_bilingual else own

    def code(self, term):
        if self.margin_codes not in Codes._fields or term not in CODES:
            return ""
        return getattr(CODES[term], self.margin_codes)

    def _margin_codes(self):
        """Where names are missing, the codes must say what a line is."""
        schemes = {"accounts": 3, "mnemonic": 1}
        if self.labels not in ("codes only", "names down and codes across"):
            schemes |= {"hundreds": 1, "no": 3}
            if self.sector_codes == "running" and not self.totals_first:
                schemes["numbered on"] = 8  # so a row of value added shares its code with a column of demand
        return self.pick(schemes, "{} codes in the margins")

    def _thousands_mark(self):
        if not self.has("thousands separators", 0.35 if self.file_type == "csv" else 0.08):
            return ""
        return "," if self.decimal_mark == "." else self.draw.choice([".", " ", "\xa0"])
