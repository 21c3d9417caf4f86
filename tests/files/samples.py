"""A small clean chain, the means to save it again in other forms, and to send it."""

import csv
import io
import re
from urllib.parse import unquote_plus

HEADER = ["Type", "Strike", "Expiry", "Quote Date", "Spot", "IV", "Bid", "Ask", "Note"]
ROWS = [
    ["call", "1250.5", "2027-03-19", "2027-01-15", "1300.25", "0.213", "80.5", "81.25", "Zürich"],
    ["put", "1250.5", "2027-03-19", "2027-01-15", "1300.25", "0.227", "20.5", "21.25", "a b"],
    ["call", "1300", "2027-06-04", "2027-01-15", "1300.25", "0.2", "70.5", "71.25", "c"],
    ["put", "1350", "2027-06-04", "2027-01-15", "1300.25", "0.19", "80.5", "81.25", "d"],
]
# Read off the rows above. From 15 January, 19 March is 63 days on and 4 June 140.
EXPECTED = {
    "calput": ["C", "P", "C", "P"],
    "x": [1250.5, 1250.5, 1300, 1350],
    "s": [1300.25] * 4,
    "t": [63 / 365, 63 / 365, 140 / 365, 140 / 365],
    "sigma": [0.213, 0.227, 0.2, 0.19],
    "status": ["ok"] * 4,
}
RATES = {"r": 0.04, "q": 0.01}
MARKET = RATES | {"s": 100, "t": 0.5}


def saved(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def respelled(spell, *names):
    """Return the table with the cells of some columns written another way."""
    columns = [HEADER.index(name) for name in names]
    return [HEADER, *([spell(c) if i in columns else c for i, c in enumerate(r)] for r in ROWS)]


def send(client, file, **query):
    return client.post("/chain", content=file, params=query)


def read(client, file, **query):
    reply = send(client, file, **query)
    assert reply.status_code == 200, reply.text
    return reply.json()


def asked(client, file, **query):
    """Return the messages of a refusal, by the parameter that each names."""
    reply = send(client, file, **query)
    assert reply.status_code == 422, reply.text
    return {fault["field"]: fault["message"] for fault in reply.json()["errors"]}


def essentials(reply):
    return {name: reply[name] for name in EXPECTED}


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def warning(reply, code):
    (message,) = (each["message"] for each in reply["warnings"] if each["code"] == code)
    return message


def advised(message, parameter):
    """Return the first value that a message gives for a parameter, as a URL would deliver it."""
    return unquote_plus(re.search(rf"\b{parameter}=([^\s&]*[^\s&.,])", message)[1])
