"""The words by which planners call the values that can run across the periods.

They never choose a column. They only tell whether a label agrees with the column that is read below it.
"""

import re
from collections.abc import Iterable

from ssdop.inputs.spelling import keyword
from ssdop.inputs.values.units import read_unit
from ssdop.schema.inputs import InputColumn, InputTable

_MOST = r"max(imum|imal\w*)?|limit\w*|höchst\w*|obergrenze\w*|caps?|ceilings?|máx\w*|massim\w*|maks\w*|\w*上限|最大\w*"
_LEAST = r"min(imum|imal\w*)?|mindest\w*|commit\w*|floors?|m[ií]nim\w*|untergrenze\w*|\w*下限|最[小低]\w*"
_TONS = r"quantit\w*|qty|volume\w*|\w*mengen?|tonnages?|cantidad\w*|quantidade\w*|hoeveelhe\w*|ilość|\w*数量"
_CAPACITY = r"capaci[td]\w*|\w*kapazität\w*|przepustowość|\w*能力|产能"
_PRICE = r"prices?|pricing|\w*preise?|prix|precios?|prezz[oi]|preços?|prij[sz]\w*|cen[ay]|\w*(価格|单价|単価|价格)"
_SYNONYMS = {
    "quantity": rf"{_TONS}|{_MOST}|demand\w*|sales|market|absatz\w*|bedarf\w*|nachfrage|ventes|ventas",
    "price": _PRICE,
    "cost": rf"costs?|\w*kosten|coûts?|costes?|costos?|costi|custos?|koszty?|fret|fletes?|freights?|fracht\w*|{_PRICE}",
    "rate": rf"rates?|{_CAPACITY}|throughput|output|\w*leistung|\w*kurse?|fx",
    "max_quantity": rf"{_MOST}|{_TONS}|{_CAPACITY}",
    "available": rf"availab\w*|verfügbar\w*|{_MOST}|{_TONS}|{_CAPACITY}",
    "min_quantity": _LEAST,
    "min_order": _LEAST,
    "min_shipment": _LEAST,
    "min_utilisation": rf"{_LEAST}|utili[sz]ation|auslastung|turndown",
    "days": r"days|tage|transit|lead|duration|\w*dauer|laufzeit\w*|lieferzeit\w*|délais?|durée|plazos?|"
    r"maintenance|shutdowns?|turnarounds?",
    "duty": r"dut(y|ies)|customs|zoll\w*|zölle",
    "emissions": r"emission\w*|co2e?|carbon",
}
# Words that say which forecast it is, and not what it is of.
_NEUTRAL = re.compile(
    r"plan(s|ned|ning|ung)?|forecasts?|fc|prognose|budget|actuals?|ist|estimates?|outlook|expected|project(ed|ions?)"
    r"|base|case|scenario|values?|werte?|data|figures|fiscal|calendar|horizon|time|(geschäfts|plan)jahre?|périodes?"
    r"|perioden?|années?|años|by|for|the|und|nach|transport|rates?|variable|[a-z]{0,2}[0-9]+[a-z]?|fy|[a-z]"
)


def hinted(text: str, columns: Iterable[InputColumn]) -> list[InputColumn]:
    """Those of the columns that a word of the text may mean."""
    words = keyword(text).split("_")
    return [column for column in columns if any(_means(word, column) for word in words)]


def is_explained(text: str, table: InputTable) -> bool:
    """Whether each word is neutral, a unit, or a name of the table or of one of its columns."""
    names = {word.removesuffix("s") for name in (table.name, *table.key) for word in name.split("_")}
    return all(
        word.removesuffix("s") in names
        or _NEUTRAL.fullmatch(word)
        or read_unit(word).understood
        or any(_means(word, column) for column in table.columns)
        for word in keyword(text).split("_")
    )


def _means(word: str, column: InputColumn) -> bool:
    return bool(re.fullmatch(_SYNONYMS.get(column.name, column.name.rpartition("_")[2] + "s?"), word))
