import csv
import io
from importlib.resources import files

import pyarrow as pa
import pytest

from app.pricing.outputs import OUTPUTS
from benchmarks.chain import chain_file
from tests.files.samples import EXPECTED, MARKET, RATES, asked, essentials, read, saved, send
from tests.reference import Option, exact
from tests.servers import client_with

EXAMPLE = files("app.chains").joinpath("example.csv").read_bytes()


def table(reply):
    return list(csv.reader(io.StringIO(reply.text, newline="")))


def test_the_outputs_are_those_of_the_formula(client):
    reply = read(client, "type,strike,spot,years,vol,rate,yield\nput,60,55,0.7,30%,10%,0")
    option = Option(-1, 60, 55, 0.7, 0.3, 0.1, 0)
    for name in OUTPUTS:
        assert reply[name] == pytest.approx([float(exact(option, name))], rel=1e-13)


def test_the_example_needs_no_parameters_and_agrees_with_itself(client):
    given, implied = read(client, EXAMPLE), read(client, EXAMPLE, q="implied", vol_from="mid")
    assert (set(given["status"]), given["warnings"]) == ({"ok", "no_quote"}, [])
    assert implied["q"] == pytest.approx(given["q"], abs=1e-4)
    near = [i for i, x in enumerate(given["x"]) if 95 <= x <= 110]
    assert [implied["sigma"][i] for i in near] == pytest.approx(
        [given["sigma"][i] for i in near], abs=1e-3
    )


def test_the_query_overrides_the_file(client):
    reply = read(client, EXAMPLE, s=99, r=0.02, q=0.03, t=2, calput="put")
    assert [set(reply[name]) for name in ("s", "r", "q", "t", "calput")] == [
        *({99}, {0.02}, {0.03}, {2}, {"P"})
    ]


def test_outputs_units_and_day_count(client):
    raw = read(client, saved(), day_count="ACT/360", **RATES)
    market = read(client, saved(), day_count="ACT/360", units="market", outputs="vega,p", **RATES)
    assert raw["t"][0] == 63 / 360
    assert market.keys() & OUTPUTS.keys() == {"p", "vega"}
    assert market["vega"] == [vega / 100 for vega in raw["vega"]]


def test_details_are_sent_only_when_asked_for(client):
    file = """symbol,iv,bid,ask,last,timestamp
SPX270319C00095000,.2,0.0625,0.125,0,2027-01-15T15:00Z
SPXW270319P00095000,.2,0.03125,0,0.25,2027-01-15T15:00Z"""
    query = RATES | {"s": 100, "premium_in": "underlying"}
    reply, plain = read(client, file, details=True, **query), read(client, file, **query)
    assert {name: reply[name] for name in reply.keys() - plain.keys()} == {
        "bid": [6.25, 3.125],
        "ask": [12.5, None],
        "mid": [9.375, None],
        "last": [None, 25],
        "expiry": ["2027-03-19T09:30:00-04:00", "2027-03-19T16:00:00-04:00"],
        "exercise": ["european"] * 2,
        "root": ["SPX", "SPXW"],
    }


def test_details_raise_no_question(client):
    file = "type;strike;iv;last\nC;95;20%;1,250"
    reply = read(client, file, details=True, exercise="american", **MARKET)
    assert [reply[name][0] for name in ("last", "bid", "expiry", "root", "exercise")] == [
        *(None, None, None, None, "american")
    ]


def test_vol_from_last(client):
    reply = read(client, "type,strike,iv,last\nC,95,.2,9\nC,95,.2,0", vol_from="last", **MARKET)
    assert reply["p"] == [pytest.approx(9, rel=1e-13), None]


def test_a_plus_in_an_offset_need_not_be_escaped(client):
    url = "/chain?r=0&q=0&as_of=2027-01-15T10:00:00+01:00&t=2027-01-16T11:00+02:00"
    assert client.post(url, content=saved()).json()["t"] == [1 / 365] * 4


@pytest.mark.parametrize(
    ("name", "value", "ifail", "words"),
    [
        ("s", "0", 5, "must lie between"),
        ("t", "2027-13-01", 6, "no such date"),
        ("r", "-0.01", 8, "allow_negative_rates"),
        ("q", "implid", 9, "or implied"),
        ("calput", "x", 1, "C, P, call or put"),
        ("spot", "100", None, "Did you mean s?"),
        ("outputs", "p,color", None, "Did you mean colour?"),
        ("columns", "strike:A", None, "Did you mean x?"),
        ("columns", "A", None, "like x:Basispreis"),
        ("timezone", "Mars", None, "IANA"),
        ("vol_from", "bid", None, "'iv', 'mid', 'last' or 'surface'"),
    ],
)
def test_a_bad_parameter(client, name, value, ifail, words):
    (fault,) = send(client, EXAMPLE, **{name: value}).json()["errors"]
    assert (fault["field"], fault["ifail"]) == (name, ifail)
    assert words in fault["message"]


def test_black76_takes_no_yield(client):
    assert asked(client, EXAMPLE, model="black76", q="implied").keys() == {"q"}


def test_a_rate_in_percent_is_warned_of(client):
    assert read(client, EXAMPLE, r=4)["warnings"][0]["code"] == "looks_like_percent"


def test_a_multipart_file(client):
    reply = client.post("/chain", params=RATES, files={"file": ("a.csv", saved().encode("utf-16"))})
    assert essentials(reply.json()) == EXPECTED


def test_a_parameter_in_the_form_is_not_ignored(client):
    reply = client.post("/chain", data={"r": "0.01"}, files={"file": ("a.csv", EXAMPLE)})
    assert reply.status_code == 422
    assert "belong in the query" in reply.json()["detail"]


@pytest.mark.parametrize("kind", ["application/json", "multipart/form-data; boundary=zzz"])
def test_the_body_is_the_file_whatever_its_content_type(client, kind):
    reply = client.post("/chain", params=RATES, content=saved(), headers={"content-type": kind})
    assert essentials(reply.json()) == EXPECTED


def test_csv_keeps_the_files_columns_beside_both_options_of_a_line(client):
    file = 'IV;Strike;IV;delta;Note\n0,2;95;0,3;-0,5;"say ""hi"""\n0,2;105;0,3'
    header, *rows = table(send(client, file, format="csv", outputs="delta", **MARKET))
    assert ",".join(header) == (
        "line,calput,x,s,t,r,q,sigma,status,message,delta,IV,Strike,IV,file_delta,Note"
    )
    assert [row[:3] for row in rows[:2]] == [["2", "C", "95.0"], ["2", "P", "95.0"]]
    assert [row[11:] for row in rows] == [
        *[["0,2", "95", "0,3", "-0,5", 'say "hi"']] * 2,
        *[["0,2", "105", "0,3", "", ""]] * 2,
    ]


def test_csv_keeps_text_from_running_and_numbers_as_numbers(client):
    formulas = ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "\t=1", "-" + " " * 60_000 + "x"]
    numbers = ["-1.5", "+6.81%", "-4,665", "-1e-3", "-", "1"]
    rows = [["type", "strike", "iv", "=A1"], *(["C", 95, 0.2, c] for c in formulas + numbers)]
    reply = send(client, saved(rows, quoting=csv.QUOTE_ALL), format="csv", **MARKET)
    assert [row[-1] for row in table(reply)] == [f"'{c}" for c in ["=A1", *formulas]] + numbers


def test_arrow_has_the_same_rows_as_json(client):
    file = saved() + "?,1,2027-03-19,2027-01-15,1,0.2,,,\n"
    stream = send(client, file, format="arrow", **RATES).content
    columns, reply = pa.ipc.open_stream(stream).read_all().to_pydict(), read(client, file, **RATES)
    assert columns == {name: reply[name] for name in columns}
    assert (columns["calput"][-1], columns["status"][-1]) == (None, "invalid")


def test_the_benchmarks_file_gives_back_its_yield(client):
    reply = read(client, chain_file(3000), r=0.04, q="implied", outputs="p")
    assert reply["status"] == ["ok"] * 3000
    assert reply["q"] == pytest.approx([0.01] * 3000, abs=2e-4)


@pytest.mark.slow
def test_too_many_options():
    with client_with(max_options=3) as client:
        for file in (saved(), "iv,strike,iv\n.2,95,.2\n.2,105,.2"):
            reply = send(client, file, **MARKET)
            assert (reply.status_code, reply.json()["ifail"]) == (413, -999)


def test_the_schema_offers_a_file_picker(client):
    body = client.get("/openapi.json").json()["paths"]["/chain"]["post"]["requestBody"]
    kind, content = next(iter(body["content"].items()))
    assert kind == "multipart/form-data"
    assert content["schema"]["properties"]["file"]["format"] == "binary"
