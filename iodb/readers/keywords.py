"""What only words can tell: which lines are trade or taxes, and the unit. No figure depends on them."""

# ruff: noqa: RUF001
import re
import unicodedata
from collections.abc import Iterable

from iodb.support import limits


def plain(text: str) -> str:
    """In lower case, without accents, and with single blanks."""
    decomposed = unicodedata.normalize("NFKD", text[: limits.LABEL])  # no pattern is to run over more
    letters = (letter for letter in decomposed if not unicodedata.combining(letter))
    return " ".join(unicodedata.normalize("NFC", "".join(letters)).casefold().split())


_ASIDE = re.compile(
    r"\([^()]*(除く|含む|제외|포함)[^()]*\)|\b(excl?|incl?|inkl|exkl|excluding|including|except|without|ohne|einschl\w*"
    r"|hors|exclu\w+|inclu\w+|sin|sem|uten|utan|ilman|bez|без)\b[^|)]*"
)


def gist(text: str) -> str:
    """A label in plain letters, without what it says is included or excluded."""
    return _ASIDE.sub("", plain(text))


def _any_of(stems: str) -> re.Pattern[str]:
    return re.compile("|".join(stems.split()))


EXPORTS = _any_of(
    r"""export \bexpo?\b
    eksport esporta ekspor ausfuhr uitvoer utforsel utflutn \bvienti izvoz vyvoz kivitel ihracat wywoz
    экспорт експорт износ извоз вывоз εξαγωγ 輸出 移出 出口 流出 수출 xuat.khau ส.?งออก صادرات \bp\.?6(\b|\d|_)
    (?<!and.)non.?residents?\b turis?m?o.receptor rest.of.(the.)?world"""
)
IMPORTS = _any_of(
    r"""import impor\b einfuhr eingefuhrt invoer ingevoerd innflutn tuonti uvoz dovoz behozatal ithal przywoz импорт
    імпорт внос увоз ввоз εισαγωγ 輸入 移入 进口 進口 流入 수입 nhap.khau เข.?า واردات \bp\.?7(\b|_) \bimp\b \bcif\b
    purchases.abroad"""
)
_TAXES = _any_of(
    r"""tax impuesto imposto imposte impot steuer abgaben belasting skatt afgift avgift verot\b porez davki \bdane?\b
    podat \bado(k)?\b impozit vergi pajak mokes nodok maksud налог подат данъ φορο 税 稅 세 thue dut(y|ies) \bvat\b
    \biva\b \btva\b \bd\.?21 subsid subvenc subvent tariff arancel"""
)
_ON_PRODUCTS = _any_of(
    r"""products?\b productos produtos produits prodotti guter productgebonden produkt(?!ion|sj|s) produsu?e tuote
    proizvode produkty termek urun продукт προιοντ commodit 产品税 생산물세 \bd\.?21 dut(y|ies) \bvat\b \biva\b \btva\b
    関税 輸入品商品税 tariff arancel"""
)
_ON_PRODUCTION = _any_of(
    r"""\b(non|niet|nicht|ikke|ej).?(product|produkt|commodit|guter)
    production produccion producao produzione produktion(?!.*guter) \bd\.?29 производств"""
)
DUTIES = _any_of(r"dut(y|ies) tariff arancel zoll douane 関税 关税 관세")
SUPPLY = _any_of(
    r"supply resources ressources aufkommen oferta recursos risorse aanbod tarjonta tilgang 供給 供给 공급 ресурс"
)
INCOME = _any_of(r"value.added compensation surplus wages\b \bg[dv][pa]\b")
MARGINS = _any_of(r"margin marge margen margini spanne マージン 運賃 нацен")
VALUE_ADDED = _any_of(
    r"""value.added added.value compensation wage salar surplus \bgva\b labou?r remunera excedent valor.a[ng]
    valor.adic valeur.ajout valore.agg wertschopf entgelt uberschuss lohn 付加価値 雇用者 增加值 부가가치 добавлен
    \bd\.?1\b \bb\.?[12]"""
)
STOCKS = _any_of(r"inventor stock existenc estoque scorte vorra voorra lager varasto zapas zasob zalih 在庫 存货 запас")
FINAL_USE = _any_of(r"household consum konsum hogar menage famili government capital invest final 消費 消费")


def is_product_tax(text: str) -> bool:
    """Taxes on production are value added, and so are those that a label puts together with them."""
    return bool(_TAXES.search(text) and _ON_PRODUCTS.search(text) and not _ON_PRODUCTION.search(text))


def is_tax(text: str) -> bool:
    return bool(_TAXES.search(text))


_SCALE = _any_of(
    r"""\bmil+[ij]+[oa] \bmillon \bbin\b
    \bmilh \bmilyo \bmio\b \bmill?\b \bmln \bmn\b \bbn\b \bmrd\b \bbill?i[oa] thousand \bmiles\b
    \bmilliers \bmigliaia \btausend \btsd\b \btuhat \btys\b \btis\b \blakh \bcrore \bjuta\b '?\b000\b \b1[ ,.]?000\b
    млн тыс тис млрд 百万 億 亿 万 千 백만 십억 \bm\.?[ ]?(eur|usd|€|\$) [£$€]m\b"""
)
_MONEY = re.compile(
    r"[£$€¥₩₹₽円元원]|\b(euros?|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|hrk|ron|brl|mxn|cad|aud|nzd|jpy|cny|inr|zar|kr"
    r"|rs|tl|zl|kc|ft|dollars?|dolares|pounds?|yen|yuan|won|pesos?|reais|francs?|franken|kron[eo]r|kunas?|rupees?"
    r"|rupiah|rand|soles|lei|lira|ringgit|baht)\b|руб|грн|евро"
)
_ANY_CURRENCY = re.compile(r"(?i:(?:ones|ões|ions?|ioni|miles|milliers|thousands?) (?:de|of|di) \w+)|\b[A-Z]{3}\b")
_LEAD = re.compile(r"^.*\b(in|en|em|units?|unidad|einheit|eenheid)\b[\s:]*|^単位|^单位", re.I)


def unit_in(texts: Iterable[str]) -> str:
    """The unit of money that these titles state, as they spell it. Nothing if they state none, or several."""
    found = {}
    for text in texts:
        for part in re.split(r"[;()\[\]:\n\uff08\uff09\uff1a]|,(?!\d)|\s[-\u2013\u2014]\s", text[: limits.LABEL]):
            unit = " ".join(_LEAD.sub("", part).split()).strip(" .")
            key = plain(unit)
            if len(unit) <= 36 and _SCALE.search(key) and (_MONEY.search(key) or _ANY_CURRENCY.search(unit)):
                found[key] = unit
    return found.popitem()[1] if len(found) == 1 else ""


def bracketed_unit(name: str) -> str:
    """What stands in the last brackets of an account's name, if it has the look of a unit."""
    match = re.search(r"[(\[]([^()\[\]]{1,30})[)\]]\W*$", name[-limits.LABEL :])
    return match[1].strip() if match and _UNIT.search(plain(match[1])) else ""


_UNIT = re.compile(
    rf"{_SCALE.pattern}|\b([kmgt]?t|[kmgt]g|[kmgtp]j|[kmgt]wh|[kmh]*m[23]|ha|fte|[kmg]?ton(ne)?s?|persone?[ns]|personas"
    r"|jobs|hours|k?toe|lit(re|er)s)\b|^人$"
)


_OTHER_YEARS = re.compile(
    r"(\b(CPA|NACE|I?SIC|ESA|SEC|SNA|SCN|NAICS|CNAE|WZ|ESVG|bas(e|is)( year)?)\W*"
    r"|(\b(published|released?|revised|updated|prices of)|©)[^|]{0,40}?)\d{4}|\d{4}\W*(prices|basis|=|基準)",
    re.I,
)


def years_in(texts: Iterable[str]) -> list[str]:
    """Without the years that name a classification, a base or the day of publication."""
    text = _OTHER_YEARS.sub("", " | ".join(text[: limits.LABEL] for text in texts))
    return list(dict.fromkeys(re.findall(r"(?<![\d.])(?:19[4-9]|20[0-6])\d(?!\d)", text)))
