import pytest

from tests.examples import NAG_REQUEST, NAMES, answer, close_to, only_fault, warnings_of
from tests.reference import Option, exact

NEW_YORK = "16:00 America/New_York"
HOURS = 1 / (365 * 24)


def dated(as_of, t, **options):
    return NAG_REQUEST | {"as_of": as_of, "t": t} | options


@pytest.mark.parametrize(
    ("request_", "years"),
    [
        (dated("2027-01-15", "2027-02-07"), 23 / 365),
        (dated("2027-01-15", "2027-02-07", day_count="ACT/360"), 23 / 360),
        (dated("2028-01-01", "2029-01-01"), 366 / 365),
        (dated("2027-01-15", "2027-01-16", expiry_time=NEW_YORK), 1 / 365),
        (dated("2027-01-15T10:00:00Z", "2027-01-15T12:00:00-05:00"), 7 * HOURS),
        (dated("2027-01-15T10:00+09:00", "2027-01-15", expiry_time="08:00 UTC"), 7 * HOURS),
        # New York's clocks go forward on 14 March 2027, and back on 7 November.
        (dated("2027-03-13T16:00-05:00", "2027-03-14", expiry_time=NEW_YORK), 23 * HOURS),
        (dated("2027-11-06T16:00-04:00", "2027-11-07", expiry_time=NEW_YORK), 25 * HOURS),
    ],
)
def test_years_to_expiry(client, request_, years):
    assert answer(client, "/greeks", request_)["t"] == [close_to(years, 1e-15)]


def test_a_minute_before_expiry_the_greeks_are_sound(client):
    request = dated("2027-03-19T15:59:00-04:00", "2027-03-19", expiry_time=NEW_YORK, x=55.01)
    reply = answer(client, "/greeks", request)
    assert reply["t"] == [60 / 31_536_000]
    option = Option(-1, 55.01, 55, 60 / 31_536_000, 0.3, 0.1, 0)
    assert [reply[name][0][0] for name in NAMES] == [close_to(exact(option, n)) for n in NAMES]


def test_at_the_bell_the_option_has_expired(client):
    request = dated("2027-03-19T16:00:00-04:00", ["2027-06-18", "2027-03-19"], expiry_time=NEW_YORK)
    fault = only_fault(client, "/greeks", request)
    assert (fault["ifail"], fault["index"], fault["value"]) == (6, [1], "2027-03-19")
    assert "has expired" in fault["message"]


@pytest.mark.parametrize(
    ("request_", "field", "advice"),
    [
        (dated(None, "2027-03-19"), "t", "add as_of"),
        (dated("2027-01-15T10:00", "2027-03-19"), "as_of", "offset"),
        (dated("2027-01-15T10:00Z", "2027-03-19T16:00"), "t", "offset"),
        (
            dated("2027-01-15T10:00Z", ["2027-03-19", "2027-06-18"]),
            "expiry_time",
            "Add expiry_time",
        ),
        (dated("2027-01-15", "2027-03-19T16:00Z"), "as_of", "Give as_of a time"),
        (dated("2027-01-15", "2027-02-30"), "t", "no such date"),
        (dated("2027-01-15", "03/19/2027"), "t", "ISO 8601"),
        (dated("2027-01-15", 1, expiry_time="16:00 localtime"), "expiry_time", "IANA"),
        (dated("15/01/2027", "2027-03-19"), "as_of", "expected a date like"),
        (dated("2027-01-15", 1, expiry_time="16:00"), "expiry_time", "a time and a zone"),
        (dated("2027-01-15", 1, expiry_time="16:00 America"), "expiry_time", "IANA"),
        (dated("2027-01-15", 1, expiry_time="25:00 UTC"), "expiry_time", "hour"),
        (
            dated("2027-01-15T10:00Z", "2027-03-14", expiry_time="02:30 America/New_York"),
            "expiry_time",
            "clocks change",
        ),
    ],
)
def test_what_is_left_open_is_refused(client, request_, field, advice):
    fault = only_fault(client, "/greeks", request_)
    assert fault["field"] == field
    assert advice in fault["message"]


def test_a_far_date_does_not_look_like_days_but_a_number_beside_it_does(client):
    assert warnings_of(answer(client, "/greeks", dated("2027-01-15", "2057-01-15"))) == []
    mixed = answer(client, "/greeks", dated("2027-01-15", ["2057-01-15", 23]))
    assert warnings_of(mixed) == [("looks_like_days", "t")]
