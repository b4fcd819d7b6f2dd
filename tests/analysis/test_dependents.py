"""What cannot stand without a step."""

import pytest

from ssdop.analysis.dependents import Dependents
from ssdop.analysis.steps import Dates
from ssdop.core.design import Design
from tests.analysis.works import events_in, network


@pytest.mark.parametrize(
    ("rules", "step", "goes", "stays"),
    [
        ("", "buy Annex in 2028", "open Annex/c in 2028; close Annex/d in 2029", "open Works/a in 2028"),
        ("", "close Works/old in 2028", "open Works/old in 2029", "open Works/a in 2029"),
        ("", "close Works/a in 2028", "", "open Works/a in 2027"),
        ("requires,Works,a,Works,b", "open Works/b in 2027", "open Works/a in 2028; close Works/a in 2029", ""),
        ("requires,Works,a,Works,b", "open Works/a in 2028", "", "open Works/b in 2027"),
        ("requires,Works,a,Works,old", "close Works/a in 2028", "close Works/old in 2029", "open Works/a in 2027"),
        ("excludes,Works,a,Works,old", "close Works/old in 2027", "open Works/a in 2028", "open Works/b in 2028"),
        ("excludes,Works,old,Works,a", "close Works/old in 2027", "open Works/a in 2027", ""),
        ("requires,Works,a,Annex,d", "buy Annex in 2027", "open Works/a in 2028", ""),
        (
            "requires,Annex,d,Works,a\nrequires,Works,b,Annex,c",
            "open Works/a in 2027",
            "buy Annex in 2028; open Annex/c in 2028; open Works/b in 2029",
            "",
        ),
        ("requires,Works,old,Works,a", "open Works/a in 2027", "", "close Works/old in 2029"),
    ],
)
def test_what_cannot_stand_without_a_step_goes_with_it(rules, step, goes, stays):
    reactors = "Works,old,1,yes,0,1,1 Works,a,1,no,0,1,1 Works,b,1,no,0,1,1 Annex,c,1,no,0,1,1 Annex,d,1,yes,0,1,1"
    design = Design(events_in(f"{step}; {goes}; {stays}"))
    case = network(reactors, rules)
    assert Dependents(case).without(design, events_in(step)[0], Dates(case)) == Design(events_in(stays))


@pytest.mark.parametrize(
    ("limit", "terms", "step", "goes", "stays"),
    [
        (",0,horizon", "open,a,1 close,old,-1", "close Works/old in 2027", "open Works/a in 2028", ""),
        (",0,horizon", "open,a,1 close,old,-1", "open Works/a in 2028", "", "close Works/old in 2027"),
        ("0,,horizon", "close,,1 open,,-1", "close Works/old in 2027", "open Works/a in 2028", ""),
        (",1,horizon", "open,,1 close,,-1", "close Works/old in 2027", "open Works/b in 2029", "open Works/a in 2028"),
        (",1,period", "open,,1 close,,-1", "close Works/old in 2028", "", "open Works/a in 2028; open Works/b in 2029"),
        ("1,,horizon", "open,,1", "open Works/a in 2028", "", "close Works/old in 2027"),
    ],
)
def test_what_a_limit_on_events_ties_to_a_step_goes_with_it(limit, terms, step, goes, stays):
    case = network(
        "Works,old,1,yes,0,1,1 Works,a,1,no,0,1,1 Works,b,1,no,0,1,1 Annex,c,1,no,0,1,1",
        limits=f"limit,at_least,at_most,per\nswap,{limit}",
        limit_terms="limit,quantity,reactor,weight\n" + "\n".join(f"swap,{term}" for term in terms.split()),
    )
    design = Design(events_in(f"{step}; {goes}; {stays}"))
    assert Dependents(case).without(design, events_in(step)[0], Dates(case)) == Design(events_in(stays))
