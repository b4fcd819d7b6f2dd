"""The time by which a sweep must have ended."""

import re
from datetime import UTC, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from ssdop.core.errors import InputError, Problem

_DURATION = re.compile(r"(?:(\d+\.?\d*) *h)? *(?:(\d+\.?\d*) *m(?:in)?)? *(?:(\d+\.?\d*) *s)?")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_FORMS = "Give a time of day (06:00), a duration (8h, 1h30m, 90s) or a date with a time (2030-01-31T06:00)."


def parse_zone(name: str | None) -> tzinfo | None:
    """An IANA time zone. None stands for the machine's."""
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        like = sorted(zone for zone in available_timezones() if zone.lower().endswith(str(name).lower()))
        remedy = f"Did you mean {like[0]}?" if name and like else "Give a name such as Europe/Berlin or UTC."
        raise InputError(Problem(f"There is no time zone {name!r}.", remedy)) from None


def parse_deadline(text: str, zone: tzinfo | None = None, now: datetime | None = None) -> datetime:
    """The moment, in UTC, that `text` means now. A time of day is the next such time in `zone`."""
    now = (now or datetime.now(UTC)).astimezone(UTC)
    try:
        moment = _moment(text.strip(), zone, now).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(Problem(f"The deadline {text!r} cannot be read.", _FORMS)) from None
    if moment <= now:
        raise InputError(Problem(f"The deadline {text!r} has passed already.", _FORMS))
    return moment


def is_recurring(text: str) -> bool:
    """Whether a deadline means a new moment on every run."""
    return bool(_CLOCK.fullmatch(text.strip())) or _duration(text.strip()) is not None


def _moment(text: str, zone: tzinfo | None, now: datetime) -> datetime:
    if (duration := _duration(text)) is not None:
        return now + duration
    if clock := _CLOCK.fullmatch(text):
        at = time(int(clock[1]), int(clock[2]), int(clock[3] or 0))
        today = datetime.combine(now.astimezone(zone).date(), at, zone)
        return today if today.astimezone(UTC) > now else today + timedelta(days=1)
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _duration(text: str) -> timedelta | None:
    if re.fullmatch(r"(?!0\d)\d+\.?\d*", text):  # 0600 is more likely six o'clock than 600 s
        return timedelta(seconds=float(text))
    if text and (parts := _DURATION.fullmatch(text.lower())):
        hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return None
