"""The stock balances, which tie all flows together (§4.4)."""

from functools import reduce
from operator import add

import numpy as np

from ssdop.model.algebra import Term
from ssdop.model.model import Model
from ssdop.model.statements import Flow, Rule, Statements
from ssdop.model.tables import Table


def balance(model: Model) -> Statements:
    """Every flow that the features before it have yielded is a term here."""
    flows = model.every(Flow)
    ends = {
        "bucket": np.concatenate([flow.tons.table[flow.bucket] for flow in flows]),
        "product": np.concatenate([flow.tons.table[flow.product] for flow in flows]),
    }
    meaning = "A product in a bucket, wherever any flow of it begins or ends."
    nodes = Table("balances", meaning, list(ends), ends).distinct(["product", "bucket"], "balances", meaning)
    nodes = nodes.take(np.lexsort((nodes["product"].astype(str), nodes["bucket"])), "balances", meaning)
    nodes.columns["location"] = model.buckets["location"][nodes["bucket"]]

    terms = [Term.of(flow.tons).sum_by(nodes, product=flow.product, bucket=flow.bucket) for flow in flows]
    yield Rule(
        "balance",
        paper="14, 36-49, 53-60",
        says="all {product} that comes to {location} in a bucket goes out or is stored",
        holds=reduce(add, terms) == 0,
        allows_less=True,
    )
