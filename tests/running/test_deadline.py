from datetime import UTC, datetime

import pytest

from ssdop.core.errors import InputError
from ssdop.running.deadline import is_recurring, parse_deadline, parse_zone

# 23:00 in Berlin, on the evening before the clocks go forward.
NOW = datetime(2030, 3, 30, 22, 0, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "moment", "recurring"),
    [
        ("90", "2030-03-30T22:01:30Z", True),
        ("90s", "2030-03-30T22:01:30Z", True),
        ("45 min", "2030-03-30T22:45Z", True),
        ("1h30m", "2030-03-30T23:30Z", True),
        ("8H", "2030-03-31T06:00Z", True),
        ("23:30", "2030-03-30T22:30Z", True),
        ("6:00", "2030-03-31T04:00Z", True),
        ("23:00", "2030-03-31T21:00Z", True),
        ("2030-04-01T06:00", "2030-04-01T04:00Z", False),
        ("2030-04-01 06:00-05:00", "2030-04-01T11:00Z", False),
    ],
)
def test_a_deadline_is_a_duration_a_time_of_day_or_a_date(text, moment, recurring):
    assert parse_deadline(text, parse_zone("Europe/Berlin"), NOW) == datetime.fromisoformat(moment)
    assert is_recurring(text) == recurring


@pytest.mark.parametrize("text", ["", "soon", "25:00", "-5", "0", "2020-01-01T06:00", "9" * 30, "1h1h", "0600"])
def test_a_deadline_that_is_past_or_unreadable_is_refused(text):
    with pytest.raises(InputError, match="Give a time of day"):
        parse_deadline(text, None, NOW)


@pytest.mark.parametrize(("name", "remedy"), [("berlin", "Did you mean Europe/Berlin"), ("../x", "Give a name")])
def test_an_unknown_zone_is_refused(name, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_zone(name)
