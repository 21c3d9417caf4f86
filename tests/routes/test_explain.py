"""`since` and `explain`, against the book's value in two requests."""

import pytest

from tests.examples import answer, only_fault, without
from tests.routes.surfaces import FRIDAY, SKEWED, marked, skewed

BOOK = {"calput": ["C", "P"], "x": [105, 95], "quantity": [-3, 2], "multiplier": 100, "shares": 40}
TODAY = BOOK | {"t": [0.2, 0.5], "s": 100, "sigma": [0.2, 0.24], "r": 0.04, "q": 0.01}
PARTS = ["time", "delta", "gamma", "vol", "rates"]


def totals(client, request):
    return answer(client, "/portfolio", request)["totals"]


def explained(client, request, **since):
    return answer(client, "/portfolio", request | {"since": since})["explain"]


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    ("since", "moved"),
    [
        ({}, []),
        ({"days": 3.65}, ["time"]),
        ({"s": 103}, ["delta", "gamma"]),
        ({"sigma": [0.25, 0.2]}, ["vol"]),
        ({"r": 0.05, "q": 0}, ["rates"]),
        ({"days": 3.65, "s": 103, "sigma": 0.3, "r": 0.03}, PARTS),
    ],
    ids=str,
)
def test_the_parts_add_up_and_each_is_its_own_inputs(client, since, moved, exercise):
    today = TODAY | {"exercise": exercise}
    t = [each + since.get("days", 0) / 365 for each in today["t"]]
    then = totals(client, today | without(since, "days") | {"t": t})
    found = explained(client, today, **{"days": 0} | since)
    assert found["total"] == pytest.approx(totals(client, today)["p"] - then["p"], abs=1e-9)
    assert found["total"] == pytest.approx(sum(found[part] for part in PARTS), abs=1e-9)
    assert found["delta"] == pytest.approx(then["delta"] * (100 - since.get("s", 100)))
    assert [part for part in PARTS if found[part]] == moved


def test_a_market_that_followed_the_dynamics_leaves_nothing_to_volatility(client):
    market = {"surface": SKEWED, "dynamics": True, "t": ["2027-01-22", "2027-06-18"]}
    friday = without(TODAY, "sigma") | market | {"as_of": FRIDAY}
    tuesday = friday | {"as_of": "2027-01-19", "s": 97}
    found = explained(client, tuesday, as_of=FRIDAY, s=100)
    assert found["total"] == pytest.approx(
        totals(client, tuesday)["p"] - totals(client, friday)["p"]
    )
    assert found["time"] == pytest.approx(totals(client, friday | {"outputs": ["decay"]})["decay"])
    assert (found["vol"], found["rates"]) == pytest.approx((0, 0), abs=1e-9)

    higher = marked(lambda k, t: skewed(k, t) + 0.05, SKEWED["t"], s=97, as_of="2027-01-19")
    remarked = tuesday | {"surface": higher}
    gain = totals(client, remarked)["p"] - totals(client, tuesday)["p"]
    expected = found | {"vol": gain, "total": found["total"] + gain}
    assert explained(client, remarked, days=4, s=100, surface=SKEWED) == pytest.approx(expected)


def test_a_dividend_that_was_paid_meanwhile_counts_as_time(client):
    shares = TODAY | {"quantity": 0, "as_of": "2027-01-19"}
    paid = shares | {"dividends": [{"t": "2027-01-18", "amount": 0.5}]}
    found = explained(client, paid, as_of=FRIDAY, s=100.5)
    assert (found["time"], found["delta"], found["total"]) == pytest.approx((20, -20, 0))


@pytest.mark.parametrize(
    ("since", "field"),
    [
        (3, "since"),
        ({"days": -1}, "since.days"),
        ({"days": 1, "as_of": FRIDAY}, "since.days"),
        ({"as_of": FRIDAY}, "since.as_of"),
        ({"days": 1, "s": 0}, "since.s"),
        ({"days": 1, "s": [100, 101]}, "since.s"),
        ({"days": 1, "sigma": [0.2] * 3}, "since.sigma"),
        ({"days": 1, "sigma": 0.2, "surface": SKEWED}, "since.sigma"),
        ({"days": 1, "q": "implied"}, "since.q"),
        ({"days": 1, "spot": 3}, "since.spot"),
    ],
    ids=lambda each: str(each)[:40],
)
def test_a_fault_in_since_is_named(client, since, field):
    assert only_fault(client, "/portfolio", TODAY | {"since": since})["field"] == field
