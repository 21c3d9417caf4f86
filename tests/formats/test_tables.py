"""A grid, the same options as a batch, and the three formats all give the same numbers."""

import csv
import io
import json

import numpy as np
import pyarrow as pa
import pytest

from tests.examples import NAG_REQUEST, NAMES, answer, grid_of, without

INPUTS = ["calput", "x", "s", "t", "sigma", "r", "q"]


def read_csv(response):
    header, *rows = csv.reader(io.StringIO(response.text))
    columns = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    for name in columns.keys() - {"calput", "status"}:
        columns[name] = [float(cell) if cell else None for cell in columns[name]]
    return columns


def read_arrow(response):
    table = pa.ipc.open_stream(response.content).read_all()
    table.validate(full=True)
    return table.to_pydict()


READERS = {"csv": read_csv, "arrow": read_arrow}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 2), (300, 90), (2, 26_000)])
@pytest.mark.slow
def test_a_grid_goes_strike_by_strike_with_the_numbers_of_json_and_of_a_batch(client, name, m, n):
    request = grid_of(m, n)
    table = READERS[name](client.post(f"/greeks?format={name}", json=request))
    assert list(table) == INPUTS + NAMES
    assert table["x"] == np.repeat(request["x"], n).tolist()
    assert table["t"] == request["t"] * m
    assert table["calput"] == ["P"] * (m * n)

    grid = answer(client, "/greeks", request)
    batch = answer(client, "/greeks/batch", {each: table[each] for each in INPUTS})
    for output in NAMES:
        assert np.shape(grid[output]) == (m, n)
        assert table[output] == np.ravel(grid[output]).tolist() == batch[output]


@pytest.mark.parametrize("name", READERS)
def test_text_nulls_and_warnings_travel_too(client, name):
    changes = {"calput": ["C", "P", "P"], "x": 60, "t": 30, "p": [None, 1, 99], "outputs": ["p"]}
    request = without(NAG_REQUEST, "sigma") | changes
    response = client.post(f"/implied-vol?format={name}", json=request)
    table, reply = READERS[name](response), answer(client, "/implied-vol", request)
    assert (table["calput"], table["quote"]) == (changes["calput"], changes["p"])
    assert table["status"] == ["no_quote", "ok", "above_maximum"]
    for column in ("t", "sigma", "lower_bound", "upper_bound", "p"):
        assert table[column] == reply[column]
    assert json.loads(response.headers["X-Greeks-Warnings"]) == reply["warnings"] != []


@pytest.mark.parametrize("name", READERS)
def test_an_overflow_is_null_in_a_table(client, name):
    request = NAG_REQUEST | {"x": [1e-200, 1], "s": 1e-200}
    assert READERS[name](client.post(f"/greeks?format={name}", json=request))["speed"] == [None, 0]
