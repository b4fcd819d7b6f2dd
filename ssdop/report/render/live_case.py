"""A business case as a worksheet, with formulas that discount its flows as the model does.

Excel's NPV, IRR and XIRR assume equal periods or a year of 365 days, and know no flow that is spread over days. So each
flow has its own factor, and the IRR is found by bisection in cells. Each formula is stored with its result, for
viewers that do not calculate.
"""

import math
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from ssdop.analysis.money.returns import first_cash
from ssdop.report.findings.business_case import BusinessCase, Flow
from ssdop.report.render.sheet import Formula, Sheet
from ssdop.report.words.names import item_name

_RATES: tuple[float, ...] = (-0.99, -0.9, -0.75, -0.5, -0.3, -0.2, -0.1, -0.05, *(n / 100 for n in range(0, 21, 2)))
_RATES += (0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 100, 1000, 9999)
_HALVINGS = 50
_INPUT = {"font_color": "#0000FF"}
_MONEY = "#,##0;-#,##0;0"
_AMOUNT, _FROM, _TO, _SLICES = 2, 3, 4, 5  # columns of the flows
_NONE, _SEVERAL = "none", "not unique"


class LiveCase:
    """The end of a sheet. The results stand above the rows that they refer to, and are filled in last."""

    def __init__(self, sheet: Sheet, case: BusinessCase) -> None:
        self.book, self.sheet, self.case = sheet.book, sheet, case
        self._lengths = sorted({days for flow in case.flows for days, _ in flow.slices_before or ()})
        self._factor_column = _SLICES + len(self._lengths)

    def write(self) -> None:
        sheet, case = self.sheet, self.case
        note = "Blue cells are inputs: change them, and the NPV and the IRR follow."
        sheet.title("Figures", f"{note} Any caveat on the IRR at the top of this sheet holds here too.")
        self._rate = self._labelled("Discount rate, a year", case.rate, "0.00%", **_INPUT)
        self._year = self._labelled("Days in a year", case.days_per_year, "General", **_INPUT)
        results, sheet.row = sheet.row, sheet.row + 2
        self._flows()
        irr = self._irr_search()
        sheet.row = results
        npv = Formula(f"=SUM({self._column(self._factor_column + 1)})", self._npv(case.rate))
        self._labelled("NPV", npv, _MONEY, bold=True)
        self._labelled("IRR", irr, "0.00%", bold=True)

    def _factor(self, flow: Flow, rate: float) -> float:
        if flow.slices_before is not None:
            return math.prod((1 + rate * days / self.case.days_per_year) ** -n for days, n in flow.slices_before)
        decay = math.log1p(rate) / self.case.days_per_year
        spread = decay * (flow.to_day - flow.from_day)
        return math.exp(-decay * flow.from_day) * (-math.expm1(-spread) / spread if spread else 1)

    def _style(self, form: str, **more: Any) -> Any:
        return self.book.style(num_format=form, align="right", indent=1, **more)

    def _labelled(self, label: str, value: object, form: str, **style: Any) -> str:
        self.sheet.cells([(label, self.book.style(bold=style.get("bold", False))), (value, self._style(form, **style))])
        return _cell(self.sheet.row - 1, 1)

    def _column(self, column: int) -> str:
        return f"{_cell(self._first, column)}:{_cell(self._first + len(self.case.flows) - 1, column)}"

    def _npv(self, rate: float) -> float:
        return sum(flow.amount * self._factor(flow, rate) for flow in self.case.flows)

    def _slice_factors(self, rate: str, counts: Sequence[str]) -> str:
        pairs = zip(self._lengths, counts, strict=True)
        return "".join(f"/(1+{rate}*{days!r}/{self._year})^{count}" for days, count in pairs)

    def _flows(self) -> None:
        sheet = self.sheet
        note = "Each is discounted as if it were spread evenly between its two days. Day 0 starts the horizon."
        paper = " Under the paper's convention, an event is discounted by each slice before it instead."
        is_paper = any(flow.slices_before is not None for flow in self.case.flows)
        sheet.title("Flows, as the model times them", note + paper if is_paper else note)
        numbers = ("Amount", "From day", "To day", *(f"Slices of {days:g} days before it" for days in self._lengths))
        numbers += ("Discount factor", "Present value")
        sheet.header([("Item", False), ("Period", False), *((text, True) for text in numbers)])
        self._first = sheet.row
        plain, day = self.book.style(align="left", indent=1), self._style("General", **_INPUT)
        for flow in self.case.flows:
            at = [xl_rowcol_to_cell(sheet.row, column) for column in range(self._factor_column + 1)]
            decay = f"LN(1+{self._rate})*({at[_TO]}-{at[_FROM]})/{self._year}"
            formula = f"=(1+{self._rate})^(-{at[_FROM]}/{self._year})*IF({decay}=0,1,(1-EXP(-{decay}))/({decay}))"
            formula += self._slice_factors(self._rate, at[_SLICES:-1])
            factor = self._factor(flow, self.case.rate)
            counts = [sum(n for days, n in flow.slices_before or () if days == length) for length in self._lengths]
            days = (flow.from_day, flow.to_day) if flow.slices_before is None else (None, None)
            cells = [(item_name(flow.item), plain), (flow.period, plain), (flow.amount, self._style(_MONEY, **_INPUT))]
            cells += [(number, day) for number in (*days, *counts)]
            present = Formula(f"={at[_AMOUNT]}*{at[-1]}", flow.amount * factor)
            sheet.cells([*cells, (Formula(formula, factor), self._style("0.000000")), (present, self._style(_MONEY))])

    def _npv_at(self, rate: str, value: float) -> Formula:
        """In one cell. The mean of a factor over some days is that of their middle, times sinh(x) / x."""
        begin, end = self._column(_FROM), self._column(_TO)
        half = f"(LN(1+{rate})*({end}-{begin})/2/{self._year}+1E-7)"  # never 0
        factors = f"(1+{rate})^(-({begin}+{end})/2/{self._year})*SINH({half})/{half}"
        factors += self._slice_factors(rate, [self._column(_SLICES + at) for at in range(len(self._lengths))])
        return Formula(f"=SUMPRODUCT({self._column(_AMOUNT)}*{factors})", self._npv(value))

    def _first_cash(self) -> Formula:
        flows = self.case.flows
        shares = first_cash({flow: flow.amount for flow in flows})
        rows = {at: shares[flow] for at, flow in enumerate(flows) if flow in shares}
        terms = "+".join(f"{_cell(self._first + at, _AMOUNT)}*{share!r}" for at, share in rows.items())
        return Formula(f"={terms or 0}", sum(flows[at].amount * share for at, share in rows.items()))

    def _irr_search(self) -> Formula:
        sheet, percent, money = self.sheet, self._style("0.00%"), self._style(_MONEY)
        years = max(flow.to_day for flow in self.case.flows) / self.case.days_per_year
        longest = max(self._lengths, default=0) / self.case.days_per_year
        rates = [rate for rate in _RATES if 1 + rate * longest > 0 and abs(math.log1p(rate)) * years < 600]
        rule = "There is an IRR if the flows begin with an outlay, and the NPV changes its sign once, or once above 0%."
        sheet.title("The NPV at other rates", rule)
        first_net = self._first_cash()
        begins_with = self._labelled("The flows begin with", first_net, _MONEY)
        sheet.header((text, True) for text in ("Rate", "NPV", "Sign changes"))
        first, signs = sheet.row, [self._npv(rate) > 0 for rate in rates]
        flips = [int(at > 0 and signs[at] != signs[at - 1]) for at in range(len(rates))]
        for at, rate in enumerate(rates):
            flip = Formula(f"=IF(({_cell(sheet.row, 1)}>0)=({_cell(sheet.row - 1, 1)}>0),0,1)", flips[at]) if at else 0
            sheet.cells([(rate, percent), (self._npv_at(_cell(sheet.row, 0), rate), money), (flip, self._style("0"))])
        tried, changes = (f"{_cell(first, column)}:{_cell(sheet.row - 1, column)}" for column in (0, 2))
        positive = rates.index(0) + 1
        above, last_npv = f"{_cell(first + positive, 2)}:{_cell(sheet.row - 1, 2)}", _cell(sheet.row - 1, 1)
        sheet.title("The search for the IRR", "Each row halves the range of rates in which the sign changes.")
        sheet.header((text, True) for text in ("From", "To", "Middle", "NPV there"))
        found = f"IFERROR(MATCH(1,{above},0)+{positive},IFERROR(MATCH(1,{changes},0),2))"
        place = flips.index(1, positive) if any(flips[positive:]) else flips.index(1) if any(flips) else 1
        low = Formula(f"=INDEX({tried},{found}-1)", rates[place - 1])
        high = Formula(f"=INDEX({tried},{found})", rates[place])
        pays_below = f"(INDEX({_cell(first, 1)}:{_cell(first + len(rates) - 1, 1)},{found}-1)>0)"
        for _ in range(_HALVINGS):
            lower, upper, centre, there = (_cell(sheet.row, column) for column in range(4))
            middle = (float(low.result) + float(high.result)) / 2
            exact = self._style("0.000000%")
            halved = Formula(f"=({lower}+{upper})/2", middle)
            sheet.cells([(low, exact), (high, exact), (halved, exact), (self._npv_at(centre, middle), money)])
            is_below, test = (self._npv(middle) > 0) == signs[place - 1], f"({there}>0)={pays_below}"
            low = Formula(f"=IF({test},{centre},{lower})", middle if is_below else low.result)
            high = Formula(f"=IF({test},{upper},{centre})", high.result if is_below else middle)
        # An NPV that is still positive at the last rate has one more change of sign beyond it.
        has_none = float(first_net.result) >= 0 or not any(flips[positive:] if signs[-1] else flips)
        has_one = not signs[-1] and 1 in (sum(flips), sum(flips[positive:]))
        none = f"OR({begins_with}>=0,IF({last_npv}>0,SUM({above}),SUM({changes}))=0)"
        one = f"AND({last_npv}<=0,OR(SUM({changes})=1,SUM({above})=1))"
        result = _NONE if has_none else middle if has_one else _SEVERAL
        return Formula(f'=IF({none},"{_NONE}",IF({one},{centre},"{_SEVERAL}"))', result)


def _cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True))
