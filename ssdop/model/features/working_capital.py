"""Working capital."""

import numpy as np

from ssdop.model.model import Model
from ssdop.model.statements import Cash, Statements
from ssdop.model.variables import Variable


def working_capital(model: Model, sell: Variable) -> Statements:
    """Some days of a fiscal period's revenue are paid out on its first day. They come back at its end."""
    time, sales = model.time, sell.table.where(model.setting("working_capital_days", sell.table) > 0)
    sales = model.per_fiscal(sales, "fiscal_sales", "A demand in a fiscal period, if there is working capital.")
    revenue = model.conversion("revenue", sales, "fiscal") * sales.price * sell.at(sales)
    share = model.setting("working_capital_days", sales) / sales.bucket_days
    tied_up = model.define("tied_up", share * revenue, "The working capital of a sale.", "money")

    at = sales["fiscal"]
    sales.columns["next_fiscal"] = np.minimum(at + 1, len(time.fiscal_period) - 1)
    out = sales.define("start_discount", time.discount_on(time.fiscal_start[at]), "The factor of its first day.")
    back = sales.define("end_discount", time.discount_on(time.fiscal_end[at]), "The factor of its end.")
    yield Cash("working_capital", -tied_up, discount=out)
    yield Cash("working_capital", tied_up, discount=back, fiscal="next_fiscal")
