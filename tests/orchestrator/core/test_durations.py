from datetime import time, timedelta

import pytest

from instances import InputError
from orchestrator.core.durations import time_limit_seconds


@pytest.mark.parametrize(
    ("duration", "seconds"),
    [
        (90, 90),
        (" 1e3 ", 1000),
        ("10h", 36000),
        ("1.5 Hours", 5400),
        ("1h 30min", 5400),
        ("2d", 172800),
        ("500ms", 0.5),
        ("10:00:00", 36000),
        ("1-12:00:30", 129630),
        (time(1, 30), 5400),
        (timedelta(minutes=2), 120),
    ],
)
def test_a_duration_is_read_as_seconds(duration, seconds):
    assert time_limit_seconds(duration) == seconds


@pytest.mark.parametrize("duration", ["", "h", "10:00", "1h30", "1,5h", "-1h", "8GB", True, [1]])
def test_anything_else_is_refused_with_examples(duration):
    with pytest.raises(InputError, match=r"the time limit must be seconds, or .*1h30m"):
        time_limit_seconds(duration)
