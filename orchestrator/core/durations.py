"""Lengths of time, as people write them."""

import re
from contextlib import suppress
from datetime import time, timedelta
from numbers import Real

from instances import InputError

_UNITS = {
    spelling: seconds
    for seconds, spellings in (
        (1e-3, "ms"),
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86400, "d day days"),
    )
    for spelling in spellings.split()
}
_TERM = re.compile(r"(\d{1,9}(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*")
_CLOCK = re.compile(r"(?:(\d{1,4})-)?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def parse_duration(duration: object) -> float:
    """Seconds, from their number, a timedelta, or text such as "1h30m" or Slurm's "1-12:00:00".

    "10:00" is refused, since it is hours to some and minutes to others.
    """
    if isinstance(duration, timedelta):
        return duration.total_seconds()
    if isinstance(duration, Real | str) and not isinstance(duration, bool):
        with suppress(ValueError, OverflowError):
            return float(duration)
    text = str(duration).strip().lower() if isinstance(duration, str | time) else ""
    if clock := _CLOCK.fullmatch(text):
        terms = list(zip(clock.groups("0"), "dhms", strict=True))
    else:
        terms = [] if _TERM.sub("", text) else _TERM.findall(text)
    if not terms or any(unit not in _UNITS for _, unit in terms):
        raise ValueError('must be seconds, or a duration such as "90s", "1h30m" or "10:00:00"')
    return sum(float(number) * _UNITS[unit] for number, unit in terms)


def time_limit_seconds(duration: object) -> float:
    """The seconds of a time limit given as an option or an argument."""
    try:
        return parse_duration(duration)
    except ValueError as error:
        raise InputError(f"the time limit {error}, not {duration!r:.60}") from None
