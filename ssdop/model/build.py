"""From a case to its model."""

from ssdop.core.case import Case
from ssdop.core.result import Request
from ssdop.model import features
from ssdop.model.compiled import Compiled
from ssdop.model.compiler import compile_model
from ssdop.model.model import Model


def state(case: Case, request: Request) -> Model:
    model = Model(case, request)
    for feature in features.FEATURES:
        model.add(feature)
    return model


def build(case: Case, request: Request) -> Compiled:
    return compile_model(state(case, request))
