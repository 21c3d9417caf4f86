"""The volatility clock, against hours that are counted by hand."""

from datetime import date, datetime

import pytest

from app.dynamics.clock import VolatilityClock
from app.exchanges import EXCHANGES

WEIGHT, HOURS_A_YEAR = 0.06, 365 * 24


def moment(text):
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)


def clock_from(as_of, exchange="XNYS", weight=WEIGHT):
    return VolatilityClock(as_of and moment(as_of), EXCHANGES[exchange], weight, 365)


SPANS = {
    "a weekday": ("2027-01-12", "2027-01-13", 6.5, 17.5),
    "a weekend": ("2027-01-08T16:00-05:00", "2027-01-11T16:00-05:00", 6.5, 65.5),
    "a Saturday": ("2027-01-08", "2027-01-09", 0, 24),
    "a holiday": ("2027-01-15", "2027-01-19", 6.5, 89.5),
    "a half day": ("2026-11-25T16:00-05:00", "2026-11-27T16:00-05:00", 3.5, 44.5),
    "to a half day's close": ("2026-11-25", "2026-11-27", 3.5, 41.5),
    "the clocks go forward": ("2027-03-12T16:00-05:00", "2027-03-15T16:00-04:00", 6.5, 64.5),
    "so they do between dates": ("2027-03-12", "2027-03-15", 6.5, 64.5),
    "the clocks go back": ("2027-11-05", "2027-11-08", 6.5, 66.5),
    "within a session": ("2027-01-12T15:30Z", "2027-01-12T16:00-05:00", 5.5, 0),
    "over the new year": ("2026-12-31T12:00-05:00", "2027-01-04T10:00-05:00", 4.5, 89.5),
}


@pytest.mark.parametrize(("start", "end", "is_open", "closed"), SPANS.values(), ids=SPANS)
def test_a_closed_hour_counts_by_its_weight(start, end, is_open, closed):
    clock, backwards = clock_from(start), clock_from(end)
    hours = is_open + WEIGHT * closed
    assert clock(clock.years_to(moment(end))) * HOURS_A_YEAR == pytest.approx(hours)
    assert backwards(backwards.years_to(moment(start))) * HOURS_A_YEAR == pytest.approx(-hours)


def test_another_exchange_keeps_its_own_hours_and_holidays():
    """London trades from 8:00 to 16:30 on the Monday that New York takes off."""
    assert clock_from("2027-01-15", "XLON")(3 / 365) * HOURS_A_YEAR == pytest.approx(
        8.5 + WEIGHT * 63.5
    )


@pytest.mark.parametrize(
    "clock",
    [
        clock_from(None),
        clock_from("2027-01-15", "always"),
        clock_from("2027-01-15T12:00Z", weight=1),
    ],
)
def test_it_runs_evenly_without_a_date_or_a_closed_hour(clock):
    assert [clock(years) for years in (0.001, 0.01, 30)] == pytest.approx([0.001, 0.01, 30])


@pytest.mark.parametrize(
    ("as_of", "exchange", "hours"),
    [
        ("2027-01-12", "XNYS", 24),
        ("2027-01-15", "XNYS", 96),
        ("2027-01-15", "always", 24),
        ("2027-03-12T10:30-05:00", "XNYS", 71),
        ("2027-01-09T10:30-05:00", "XNYS", 48),
    ],
)
def test_the_next_trading_day_is_at_the_same_hour(as_of, exchange, hours):
    assert clock_from(as_of, exchange).to_next_trading_day() * HOURS_A_YEAR == pytest.approx(hours)
