import pytest

from ssdop.core.design import Decision
from ssdop.core.errors import InputError
from ssdop.inputs.phrases import Phrase, parse_phrase

BUY = Decision("India", None, "buy")
NEW = Decision("Texas", "new", "open")
ODD = Decision("Port in Spain", "A/B in 2030", "close")
DECISIONS = [BUY, NEW, Decision("Texas", "new 2", "open"), Decision("Texas", "old", "close"), ODD]
PERIODS = ["2029", "2030", "Q1 in 2031"]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("buy India", Phrase(BUY)),
        ("  Open  texas / NEW ", Phrase(NEW)),
        ("open Texas/new in 2030", Phrase(NEW, "2030")),
        ("open Texas/new in q1 in 2031", Phrase(NEW, "Q1 in 2031")),
        ("close Port in Spain/A/B in 2030", Phrase(ODD)),
        ("close Port in Spain/A/B in 2030 in 2029", Phrase(ODD, "2029")),
    ],
)
def test_a_phrase_is_read_whatever_its_names_hold(text, meant):
    assert parse_phrase(text, DECISIONS, PERIODS) == meant
    assert parse_phrase(str(meant), DECISIONS, PERIODS) == meant


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("buy Inida", "matches no decision. The nearest are 'buy India', "),
        ("open new", "The nearest are 'open Texas/new', 'open Texas/new 2'"),
        ("open Texs/new in 2030", "The nearest are 'open Texas/new', "),
        ("India", "The nearest are 'buy India', "),
        ("", 'Write "buy SITE"'),
        ("open Texas/new in 2300", "names no period of the case. The nearest are '2030'"),
        ("buy \x1b[2J", r"'buy \x1b[2J'"),
    ],
)
def test_a_miss_gets_the_nearest_names(text, said):
    with pytest.raises(InputError) as error:
        parse_phrase(text, DECISIONS, PERIODS)
    assert said in str(error.value)


def test_a_phrase_with_two_readings_is_refused():
    with pytest.raises(InputError, match="2 ways"):
        parse_phrase("open a/b/c", [Decision("a/b", "c", "open"), Decision("a", "b/c", "open")])
