"""Requests and figures that many tests share."""

import pytest

from tests.reference import DEFINITIONS

NAMES = list(DEFINITIONS)

# The example in NAG's documentation of s30abf, and the results that it prints.
NAG_REQUEST = {"calput": "P", "x": [60], "s": 55, "t": [0.7], "sigma": 0.3, "r": 0.1, "q": 0}
NAG_RESULTS = {
    "p": 6.0245,
    "delta": -0.4770,
    "gamma": 0.0289,
    "vega": 18.3273,
    "theta": -0.7014,
    "rho": -22.5811,
    "crho": -18.3639,
    "vanna": 0.2566,
    "charm": -0.2137,
    "speed": -0.0006,
    "colour": 0.0215,
    "zomma": -0.0972,
    "vomma": -0.6816,
}


def without(request, *names):
    return {name: value for name, value in request.items() if name not in names}


def grid_of(strikes, expiries):
    x = [40 + 40 * i / strikes for i in range(strikes)]
    return NAG_REQUEST | {"x": x, "t": [0.05 + 2 * j / expiries for j in range(expiries)]}


def close_to(value, rel=1e-13):
    """Unlike plain `approx`, this has no absolute tolerance for tiny values to hide in."""
    return pytest.approx(float(value), rel=rel, abs=0)


def answer(client, path, request):
    response = client.post(path, json=request)
    assert response.status_code == 200, response.text
    return response.json()


def refusal(response, status=422):
    """Return the problem in a reply, having checked that it is one."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["detail"] == problem["errors"][0]["message"]
    return problem


def only_fault(client, path, request):
    (fault,) = refusal(client.post(path, json=request))["errors"]
    return fault


def warnings_of(reply):
    return [(warning["code"], warning["field"]) for warning in reply["warnings"]]
