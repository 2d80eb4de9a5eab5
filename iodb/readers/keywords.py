"""What only words can tell: which lines are trade or taxes, the unit and the year. No figure depends on them.

Each pattern is a list of stems in many languages, which are looked for in a label's `gist`.
"""

# ruff: noqa: RUF001
import re
import unicodedata
from collections.abc import Iterable

from iodb.support import limits


def _without_accents(text: str) -> str:
    if text.isascii():
        return text
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", "".join(letters)).replace("ı", "i").replace("ł", "l").replace("đ", "d")


def plain(text: str) -> str:
    """In lower case, without accents, and with single blanks."""
    return " ".join(_without_accents(text[: limits.LABEL]).casefold().split())  # no pattern is to run over more


_ASIDE = re.compile(
    r"\([^()]*(除く|含む|제외|포함)[^()]*\)|\b(excl?|incl?|inkl|exkl|excluding|including|except|without|ohne|einschl\w*"
    r"|hors|exclu\w+|inclu\w+|sin|sem|uten|utan|ilman|bez|без)\b[^|)]*"
)


def gist(text: str) -> str:
    """A label in plain letters, without what it says is included or excluded."""
    return _ASIDE.sub("", plain(text))


def _any_of(stems: str, codes: str = "") -> re.Pattern[str]:
    """`codes` are too short to be looked for within a text, and must be a whole label."""
    whole = [rf"(^|\| )({'|'.join(codes.split())})($| \|)"] if codes else []
    return re.compile("|".join([*_without_accents(stems).split(), *whole]))


EXPORTS = _any_of(
    r"""export \bexpo?\b eksport esporta ekspor ausfuhr uitvoer utf[oø]rsel utflutn \bvienti izvoz vyvoz kivitel
    ihracat wywoz экспорт експорт износ извоз вывоз εξαγωγ 輸出 移出 出口 流出 调出 수출 이출 xuat.khau ส.?งออก صادرات
    יצוא निर्यात \bp\.?6(\b|\d|_) (?<!and.)non.?residents?\b turis?m?o.receptor rest.of.(the.)?world""",
    codes="ex x exp",
)
IMPORTS = _any_of(
    r"""import impor\b einfuhr eingefuhrt invoer ingevoerd innflutn tuonti uvoz dovoz behozatal ithal przywoz импорт
    імпорт внос увоз ввоз εισαγωγ 輸入 移入 进口 進口 流入 调入 수입 이입 nhap.khau เข.?า واردات יבוא आयात
    \bp\.?7(\b|\d|_) \bimp\b \bcif\b purchases.abroad""",
    codes="im m",
)
# Purchases by residents abroad and by visitors, and the change from c.i.f. to f.o.b.
ADJUSTMENTS = _any_of(
    r"""c\.?i\.?f\b.*f\.?o\.?b caf.*fab сиф.*фоб direct.purchas purchases.(abroad|on.the|in.the|by) compras.direc?tas
    compras.de.(no.)?residentes achats.directs correction.territoriale direktk[aoø] acquisti.diretti прямые.покупки
    non.?resident no.residentes nao.residentes gebietsfremd \bo?p_n?res\b \bp\.?3[34]\b"""
)
_TAXES = _any_of(
    r"""tax(?!i) impuesto imposto imposte impot steuer abgaben belasting skatt? afgift avgift verot\b porez davki
    \bdane?\b podat \bado(k)?\b impozit vergi pajak cukai mokes nodok maksud налог подат данъ φορο 税 稅 세 thue ภาษี
    ضرائب dut(y|ies) \bvat\b \biva\b (?<!^)\btva\b \bmoms\b \bbtw\b \bgst\b \bicms\b \bipi\b \biil\b
    \bnit\b \btls \btxs_ \btull\b
    \btold\b \bimp\.?\s(de\s|s/)?import \bd\.?[23]1 subsid subvenc subvent субсид 補助金 보조금 tariff arancel"""
)
_ON_PRODUCTS = _any_of(
    r"""products?\b productos produtos produits prodotti guter productgebonden produkt(?!ion|sj|s) produktsk produktsub
    produsu?e tuote proizvode produkty termek urun produk\b san.pham продукт προιοντ commodit 产品税 생산물세
    \bd\.?[23]1 dut(y|ies) \bvat\b \biva\b \btva\b \bmoms\b \bbtw\b \bgst\b \bicms\b \bipi\b \biil\b
    \btull\b \btold\b
    \bimp\.?\s(de\s|s/)?import (tax|impuesto|imposto)\w*.(on|a.las?|sobre|de).import 関税 輸入品商品税 tariff arancel"""
)
_ON_PRODUCTION = _any_of(
    r"""\b(non|niet|nicht|ikke|ej).?(product|produkt|commodit|guter) production produccion producao produzione
    produktion(?!.*guter) produksjon produksi produkcj productie\b tuotanto proizvodnj uretim \bd\.?[23]9 производств
    生产税 생산세"""
)
DUTIES = _any_of(r"dut(y|ies) tariff arancel zoll douane 関税 关税 관세")
SUBSIDIES = _any_of(r"subsid subvenc subvent субсид субсиді 補助金 补贴 보조금 tukipalk dotac contributi.(ai|alla)")
MARGINS = _any_of(r"margin marge margen marza marze marzh spanne avance マージン 運賃 마진 운임 нацен націн \bttm\b")
SUPPLY = _any_of(
    r"""supply resources ressources aufkommen oferta recursos risorse aanbod tarjonta til+gang podaz penyediaan \barz\b
    供給 供给 공급 ресурс"""
)
OUTPUT = _any_of(
    r"""output production\b produccion producao produzione produktion produksjon productie produkcja tuotos uretim
    выпуск випуск 生産額 总产出 總產出 산출 \bp\.?1\b""",
    codes="go",
)
TOTAL = _any_of(
    r"""\b(sub.?)?tota+l \bsum(me|ma|a)?\b \bsoma\b gesamt zusammen ensemble \bi.alt\b yhteensa celkem spolu ogolem
    razem osszesen ukupno skupaj toplam jumlah итого всего усього общо συνολο [計计]($|\W) 합계 계($|\W) \btong\b รวม"""
)
VALUE_ADDED_TOTAL = _any_of(
    r"""value.?added(?!.tax) added.value \bgva\b \bvab\b (?<!al.)valor.a[ng] valor.adic valoare.adaug valeur.ajout
    valore.agg wertschopf toegevoegde.waarde foradlingsv v.{1,2}rditilv bruttoprodukt arvonlisays wartosc.dodana
    pridana.hodnota hozzaadott dodana.vrijed dodana.vred katma.deger nilai.tambah gia.tri.tang προστιθεμεν добавлен
    додана.варт 付加価値 增加值 附加價值 부가가치 มูลค่าเพิ่ม \bb\.?1([gbn*]|\b)""",
    codes="t?va valu",
)
_INCOMES = _any_of(
    r"""compensation wage salar surplus labou?r mixed.income fixed.capital depreciation profit employers remunera
    sueldo excedent ingreso.mixto rendimento.misto capital.fi[jx] contribu[ct]i cotisation redditi retribuzion
    risultato ammortament entgelt uberschuss lohn abschreibung lonen beloning overschot afschrijving \bl[oø]n
    driftsoverskott overskud driftsresultat kapitalf[oø]rsl kapitalslit palka toimintaylij wynagrodz nadwyzka mzdy
    nahrady prebytek ucret isletme.artigi upah kompensasi penyusutan оплата.труда заработн прибыл смешанн
    основного.капитала 雇用者所得 賃金 営業余剰 減耗 家計外 劳动者报酬 折旧 营业盈余 피용자 영업잉여 자본소모 \bgos\b
    \bcoe\b \bd\.?1[12]?\b \bb\.?[23] \bk\.?1\b \bp\.?51c""",
    codes=r"capital va\d+",
)
VALUE_ADDED = re.compile(f"{VALUE_ADDED_TOTAL.pattern}|{_INCOMES.pattern}")
GDP = _any_of(r"\bgdp\b \bpib\b \bbip\b domestic.product\b producto.interno produto.interno ввп 総生産 총생산")
INTERMEDIATE = _any_of(r"intermedi vorleistung insatsf промежуточ 中間 中间 중간 内生")
# Accounts that are not in money, though their names may speak of labour or capital.
PHYSICAL = _any_of(
    r"""employment employed persons personas pessoal personal.ocup ocupa occupa puestos \bjobs hours horas \bfte\b
    earners \bemp\b (^|\|.)asalariados emplois?\b
    empleo erwerbst syssels[ae]tt timmar занят 就業 从业 취업 \bco2 emission stock"""
)
STOCKS = _any_of(
    r"inventor stock existenc estoque scorte vorra voorra lager varasto zapas zasob zalih stok 在庫 存货 재고 запас"
)
FINAL_USE = _any_of(
    r"""household consum konsum hogar menage famili haushalt hushall husholdn government gobierno governo capital invest
    final npish \bp\.?[35] \bhfce \bgfcf 消費 消费 소비 потреблен накоплен"""
)

# In titles.
BASIC_PRICES = _any_of(
    r"""basic.price \bbp\b precios?.basico precos?.basico prix.de.base prezzi.base herstellungspreis basispri[jsc]
    baspris perushin cenach.bazow zakladnich.cen temel.fiyat harga.dasar основных.цен базовых.цен 基本価格 기초가격"""
)
PRODUCERS_PRICES = _any_of(
    r"producers?\W*.price precios?.(de.|al.)?productor harga.produsen 生産者価格 生产者价格 생산자가격"
    r" цен\w+.производител"
)
PURCHASERS_PRICES = _any_of(
    r"""purchaser\W*s?\W*.price comprador precios?.de.adquisicion precos?.de.(consumidor|aquisicao) prix.d.acqui
    prezzi.d.acquisto anschaffungspreis aankooppri k[oø]berpris kj[oø]perpris mottagarpris ostajanhin cenach.nabyw
    kupnich.cen alici.fiyat harga.pembeli цен\w+.покупател 購入者価格 购买者价格 구매자가격"""
)
CONSTANT_PRICES = _any_of(
    r"""constant.price previous.year prices.of.the.prev chain.linked precios.constantes precios.del.ano.ant ano.anterior
    precos.constantes annee.precedente prix.constants anno.precedente vorjahrespreis preisbereinigt voorgaand.jaar
    foregaende.ar fasta.pris faste.pris постоянных.цен 実質 불변 不变价"""
)
DOMESTIC = _any_of(
    r"""domestic(?!.product\b) domestik inlandisch binnenland inhemsk indenlandsk kotimai krajow tuzemsk domaci yurtici
    produccion.(interior|nacional) origen.nacional producao.nacional отечествен 国産 국산"""
)
SYMMETRIC = _any_of(
    r"""symmetri simetri symetri products?.(by|x).product industry.(by|x).industry producto.por.producto
    produto.por.produto produit.par.produit prodotto.per.prodotto branca.per.branca симметричн"""
)


def is_product_tax(text: str) -> bool:
    """Taxes on production are value added, and so are those that a label puts together with them."""
    return bool(_TAXES.search(text) and _ON_PRODUCTS.search(text) and not _ON_PRODUCTION.search(text))


def is_production_tax(text: str) -> bool:
    return bool(_TAXES.search(text) and _ON_PRODUCTION.search(text))


def is_tax(text: str) -> bool:
    return bool(_TAXES.search(text))


def is_imports(text: str) -> bool:
    return bool(IMPORTS.search(text)) and not is_tax(text)


def is_deducted(text: str) -> bool:
    """Whether such a line may be printed as positive figures, and yet be taken off."""
    return bool(IMPORTS.search(text) or SUBSIDIES.search(text))


_SCALE = _any_of(
    r"""\bmil+[ij]+[oa] \bmillon \bbin\b
    \bmilh \bmilyo \bmio\b \bmill?\b \bmln \bmn\b \bbn\b \bmrd\b \bbill?i[oa] thousand \bmiles\b
    \bmilliers \bmigliaia \btausend \btsd\b \btuhat \btys\b \btis\b \blakh \bcrore \bjuta\b '?\b000\b \b1[ ,.]?000\b
    \bmiliar \bmkr\b \bmnkr\b \bmsek\b \bmilj\b 1[ .,]000[ .,]000
    млн тыс тис млрд миллион 百万 億 亿 万 千 백만 십억 \bm\.?[ ]?(eur|usd|€|\$) [£$€]m\b"""
)
_MONEY = re.compile(
    r"[£$€¥₩₹₽円元원]|\b(euro[sa]?|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|hrk|ron|brl|mxn|cad|aud|nzd|jpy|cny|inr|zar|kr"
    r"|rs|tl|zl|kc|ft|dollars?|dolares|pounds?|yen|yuan|won|pesos?|reais|francs?|franken|kron[eo]r|kunas?|rupees?"
    r""
    r"|rupiah|rp|rand|soles|lei|lira|ringgit|rm|baht|dong|colones|quetzales|tenge|taka|naira|mkr|mnkr|msek)\b"
    r"|^r (?=[mb]illion)|руб|грн|евро|тенге|\bсом|\bлв"
)
_ANY_CURRENCY = re.compile(r"(?i:(?:ones|ões|ions?|ioni|miles|milliers|thousands?) (?:de|of|di) \w+)|\b[A-Z]{3}\b")
_BREAK = re.compile(r"[;()\[\]:\n\uff08\uff09\uff1a]|,(?!\d)|\s[-\u2013\u2014]\s|\b(?:19|20)\d\d ")
_LONGEST_UNIT = 36
_LEAD = re.compile(r"^.*\b(in|en|em|units?|unidad|einheit|eenheid)\b[\s:]*|^単位|^单位", re.I)


def unit_in(texts: Iterable[str]) -> str:
    """The unit of money that these titles state, as they spell it. Nothing if they state none, or several."""
    found = {}
    for text in texts:
        for part in re.split(_BREAK, text[: limits.LABEL]):
            unit = " ".join(_LEAD.sub("", part).split()).strip(" .").lstrip("-\u2013\u2014 ")
            key = plain(unit)
            if len(unit) <= _LONGEST_UNIT and _SCALE.search(key) and (_MONEY.search(key) or _ANY_CURRENCY.search(unit)):
                found[key] = unit
    return next(iter(found.values())) if len(found) == 1 else ""


def bracketed_unit(name: str) -> str:
    """What stands in the last brackets of an account's name, if it has the look of a unit."""
    match = re.search(r"[(\[]([^()\[\]]{1,30})[)\]]\W*$", name[-limits.LABEL :])
    return match[1].strip() if match and _UNIT.search(plain(match[1])) else ""


_UNIT = re.compile(
    rf"{_SCALE.pattern}|\b([kmgt]?t|[kmgt]g|[kmgtp]j|[kmgt]wh|[kmh]*m[23]|ha|fte|[kmg]?ton(ne)?s?|persone?[ns]|personas"
    r"|jobs|hours|k?toe|lit(re|er)s)\b|^人$"
)


_OTHER_YEARS = re.compile(
    r"(\b(CPA|NACE|I?SIC|ESA|SEC|SNA|SCN|NAICS|SCIAN|CNAE|WZ|ESVG|SNI|refer[eê]nc\w+|revisi\w+"
    r"|(?<!prix de )(?<!prezzi )bas(e|is)( year)?)\W*"
    r"|(\b(published|publi[cq]\w+|released?|revised|updated?|extracted|downloaded|created|accessed|edition"
    r"|prices of|precios de|preços de|erschienen)|\bstand:|©)[^|]{0,40}?)\d{4}"
    r"|\d{4}\W*(prices|basis|benchmark|revision|edition|=|基準|年基準|년 기준)",
    re.I,
)
_DATE = re.compile(r"\b\d\d?[./-]\d\d?[./-]\d{4}|\d{4}[./-]\d\d[./-]\d\d(?!\d)")


def years_in(texts: Iterable[str]) -> list[str]:
    """Without the years that name a classification, a base, or the day of publication or extraction."""
    text = _DATE.sub("", _OTHER_YEARS.sub("", " | ".join(text[: limits.LABEL] for text in texts)))
    return list(dict.fromkeys(re.findall(r"(?<![\d.])(?:19[4-9]|20[0-6])\d(?!\d)", text)))
