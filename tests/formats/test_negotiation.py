import pytest

from tests.examples import NAG_REQUEST, refusal

JSON, CSV, ARROW = "application/json", "text/csv", "application/vnd.apache.arrow.stream"


@pytest.mark.parametrize(
    ("query", "accept", "expected"),
    [
        ("", "", JSON),
        ("", "*/*", JSON),
        ("", "application/json, text/plain, */*", JSON),
        ("", "text/html, */*; q=.2", JSON),
        ("", "TEXT/CSV; charset=utf-8", CSV),
        ("", "text/*", CSV),
        ("", "text/csv, */*", CSV),
        ("", "application/json;q=0, */*", CSV),
        ("", f"text/csv;q=0.5, {ARROW}", ARROW),
        ("?format=arrow", JSON, ARROW),
    ],
)
def test_the_format_is_chosen(client, query, accept, expected):
    response = client.post("/greeks" + query, json=NAG_REQUEST, headers={"Accept": accept})
    assert response.headers["content-type"].partition(";")[0] == expected


@pytest.mark.parametrize(
    ("query", "accept"), [("?format=xml", ""), ("", "text/xml"), ("", "*/*;q=0")]
)
def test_no_acceptable_format_is_a_406(client, query, accept):
    response = client.post("/greeks" + query, json=NAG_REQUEST, headers={"Accept": accept})
    assert "csv" in refusal(response, 406)["detail"]


def test_two_accept_lines_are_one_list(client):
    for lines in (["text/xml", CSV], [CSV, "text/xml"]):
        headers = [("Accept", line) for line in lines]
        response = client.post("/greeks", json=NAG_REQUEST, headers=headers)
        assert response.headers["content-type"] == f"{CSV}; charset=utf-8"
