"""Numbers as people write them: `1,234.5`, `1.234,5`, `1 234`, `€ 12`, `8 %`."""

import re
from dataclasses import dataclass
from functools import lru_cache

_LONGEST = 100
_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width letters and digits
    **dict.fromkeys(map(ord, "\u2212\u2013"), ord("-")),
    ord("\u2019"): ord("'"),
}
_NUMBER = re.compile(
    r"(?P<sign>[-+])? ?(?P<before>[^\d\s.,+-]{1,4})? ?(?P<late_sign>[-+])?"
    r"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<after>[^\d\s.,'+-].*)?"
)
_GROUPED = r"[1-9]\d{{0,2}}(?P<gap>[{other}' ])\d{{3}}(?:(?P=gap)\d{{3}})*|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
_WITH_MARK = {
    mark: re.compile(rf"(?P<whole>\d*|{_GROUPED.format(other=re.escape(other))})(?:{re.escape(mark)}(?P<part>\d*))?")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Numeral:
    """`readings` has the number, in Python's notation, under each decimal mark with which it makes sense."""

    readings: dict[str, str]
    before: str
    after: str

    @property
    def mark(self) -> str | None:
        """The decimal mark that this number gives away, if any."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def smaller(self) -> str:
        """Of an ambiguous number, the reading as a fraction; of any other, the only reading."""
        return min(self.readings.values(), key=lambda reading: abs(float(reading)))


@lru_cache(maxsize=1 << 16)
def numeral(text: str) -> Numeral | None:
    """The number in a text, with what stands before and after it."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.translate(_PLAIN_FORMS).split())
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    found = _NUMBER.fullmatch(text)
    if not found or (found["sign"] and found["late_sign"]):
        return None
    sign, exponent = found["sign"] or found["late_sign"] or "", found["exponent"] or ""
    readings = {}
    for mark, pattern in _WITH_MARK.items():
        parts = pattern.fullmatch(found["digits"].strip())
        if parts and (parts["whole"] or parts["part"]) and not (exponent and parts["gap"]):
            readings[mark] = f"{sign}{re.sub(r'[^0-9]', '', parts['whole']) or 0}.{parts['part'] or 0}{exponent}"
    return Numeral(readings, found["before"] or "", found["after"] or "") if readings else None
