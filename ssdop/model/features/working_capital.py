"""Working capital."""

import numpy as np

from ssdop.model.model import Model
from ssdop.model.statements import Cash, Statements
from ssdop.model.variables import Variable


def working_capital(model: Model, sell: Variable) -> Statements:
    """Some days of a period's revenue are paid out on its first day. They come back at its end."""
    time = model.time
    sales = sell.table.where(model.setting("working_capital_days", sell.table) > 0)
    revenue = model.conversion("revenue", sales) * sales.price * sell.at(sales)
    share = model.setting("working_capital_days", sales) / sales.bucket_days
    tied_up = model.define("tied_up", share * revenue, "The working capital of a sale.", "money")

    at = sales["bucket"]
    sales.columns["next_bucket"] = np.minimum(at + 1, time.last[at])
    out = sales.define("start_discount", time.discount_on(time.start[at]), "The factor of the period's first day.")
    back = sales.define("end_discount", time.discount_on(time.end[at]), "The factor of the period's end.")
    yield Cash("working_capital", -tied_up, discount=out)
    yield Cash("working_capital", tied_up, discount=back, bucket="next_bucket")
