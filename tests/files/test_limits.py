"""No file holds too much memory, holds up other requests, or outlives its client."""

import io
import json
import re
import threading
import tracemalloc
from collections.abc import Generator
from unittest import mock
from zipfile import ZipFile

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app import memory
from app.body import WINDOW
from app.cancellation import AbandonedError, Watch
from app.chains.reader import read_chain
from app.files.rows import json_stream, workbook
from app.files.rows.file import memory_to_read, open_file
from app.files.rows.json_stream import JsonStream, LongObject
from app.files.rows.sheet import MAX_ROW_LENGTH
from app.files.rows.xlsx import _styled_cells
from app.files.values import date_column
from app.problems import ProblemError
from app.settings import MIB, Settings
from tests.files.samples import MARKET, asked, read, send
from tests.files.workbooks import Percent, repacked, xlsx
from tests.schemas.test_json_body import documents

CALLS = [["type", "strike", "iv"], ["C", 95, Percent(0.2)]]
COUNT = 3_000


def csv(header, row):
    return "\n".join([header, *(row.format(i=i) for i in range(COUNT, 2 * COUNT))])


def records(members):
    rows = ({"type": "C", "strike": i, "iv": i / 1e4} | members(i) for i in range(COUNT, 2 * COUNT))
    return json.dumps(list(rows), ensure_ascii=False)


SHAPES = {
    "no cell twice": csv("type,strike,bid,ask,last,iv,spot", "C,{i},1.{i},2.{i},1.{i},.{i},9{i}"),
    "faulty emoji": csv("type,strike,iv", "C,{i},.2\nC,{i},😀{i}" + "x" * 50),
    "wide emoji": csv("type,strike,iv", "C,{i},.2\nC,{i},😀{i}" + "x" * 900),
    "two sides": csv("iv,strike,iv", ".{i},{i},.3{i}"),
    "symbols and times": csv("symbol,iv,quote time", "A{i}X270319C0000{i},.{i},170000{i}"),
    "short records": records(lambda i: {}),
    "long keys": records(lambda i: {"😀" * 200 + str(i % 2): {"a": 1, "b": 2}}),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_what_is_counted_is_near_what_is_held(shape):
    query = {"r": "0", "q": "0", "s": "5", "timezone": "UTC", "details": "true"}
    query |= {} if "times" in shape else {"t": "1"}
    body = SHAPES[shape].encode()

    with memory.metered(Settings(), len(body)):
        read_chain(body, query, Settings())
        left = memory.remaining()
    counted = memory.remaining() - left
    tracemalloc.start()
    read_chain(body, query, Settings())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    blocks = 2 * MIB  # and the sample, whose sizes are fixed
    assert 0.5 * counted < len(body) + peak < 1.1 * counted + blocks


@pytest.mark.parametrize(
    "file", [SHAPES["faulty emoji"], SHAPES["long keys"], xlsx(Chain=CALLS)], ids=range(3)
)
def test_a_file_that_takes_too_much_memory_is_told_the_limit(monkeypatch, file):
    monkeypatch.setattr(memory, "_MIN_LIMIT", 0)
    small, query = Settings(max_in_flight_bytes=MIB), {"s": "5", "t": "1", "r": "0", "q": "0"}
    body = file if isinstance(file, bytes) else file.encode()
    limit = r"1,048,576 \(GREEKS_MAX_IN_FLIGHT_BYTES"
    with pytest.raises(ProblemError, match=limit) as refusal, memory.metered(small, len(body)):
        read_chain(body, query, small)
    assert refusal.value.status == 413


def test_dates_too_many_to_hold_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr(date_column, "_BYTES_PER_MOMENT", MIB)
    parse = mock.Mock(wraps=date_column.parse_date)
    monkeypatch.setattr(date_column, "parse_date", parse)
    body = SHAPES["symbols and times"].encode()
    with pytest.raises(ProblemError, match="memory"), memory.metered(Settings(), len(body)):
        read_chain(body, {"s": "5", "r": "0", "q": "0"}, Settings())
    assert parse.call_count < COUNT / 10


@pytest.mark.slow
def test_the_route_counts_what_it_holds(client):
    """Each key is repeated in the names of the members within it."""
    members = {f"m{i}": 1 for i in range(400)}
    for _ in range(25):
        members = {"😀" * 100: members}
    file = json.dumps([members | {f"own{i}": 1} for i in range(200)], ensure_ascii=False)
    assert send(client, file, **MARKET).status_code == 413


@pytest.mark.parametrize("item", ["1", '"a"', "[]", "[1, 2]", '{"b": {"c": 1}, "d": 2}', " " * 99])
@pytest.mark.slow
def test_json_is_parsed_a_window_at_a_time(item):
    items = ",".join([item.replace("  ", " 1", 1)] * (4 * WINDOW // len(item)))
    with mock.patch.object(json_stream, "_decode", wraps=json_stream._decode) as decode:
        open_file(f'{{"a": [{items}], "b": [{{"strike": 1}}]}}'.encode(), None)
    assert max(len(call.args[0]) for call in decode.call_args_list) < 2 * WINDOW


@pytest.mark.parametrize(
    "value", ["1" * 2 * MAX_ROW_LENGTH, f'"{"a" * 2 * MAX_ROW_LENGTH}"'], ids="ns"
)
def test_one_huge_value_is_refused(client, value):
    assert "4,000,000 characters" in asked(client, f'[{{"strike": {value}}}]', **MARKET)["file"]


def test_a_long_value_and_a_huge_object_beside_the_records_do_no_harm(client):
    beside = {"logo": "a" * 3 * WINDOW, "index": {f"k{i}": i for i in range(20_000)}}
    file = json.dumps({"rows": [{"type": "C", "strike": 95, "iv": 0.2}], **beside})
    assert read(client, file, **MARKET)["x"] == [95]


def unfold(value):
    if isinstance(value, dict | LongObject):
        return {name: unfold(each) for name, each in value.items()}
    return list(map(unfold, value)) if isinstance(value, list | Generator) else value


@settings(max_examples=300)
@given(
    documents, st.integers(0, 999), st.sampled_from([None, "", *',[]}":1\n']), st.integers(1, 40)
)
def test_a_stream_reads_and_refuses_what_the_standard_parser_does(document, at, slip, window):
    text = json.dumps([document], indent=at % 2 or None)
    if slip is not None:
        text = text[: at % len(text)] + slip + text[at % len(text) + 1 :]
    stream = JsonStream(text[i : i + window] for i in range(0, len(text), window))
    try:
        expected = json.loads(
            text, parse_float=json_stream.padded, parse_int=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        if (
            not (error.msg == "Extra data" and text[error.pos] == "{")
            and "trailing" not in error.msg
        ):
            with pytest.raises(ProblemError, match=f"line {error.lineno}, column {error.colno}:"):
                unfold(stream.documents())
    else:
        assert unfold(stream.documents()) == [expected]


def test_the_estimate_is_made_a_window_at_a_time():
    (watch := Watch()).abandon()
    with pytest.raises(AbandonedError):
        watch.run(memory_to_read, b"\n" * WINDOW)


def test_a_silent_child_process_ends_when_its_client_leaves(monkeypatch, tmp_path):
    (tmp_path / "unpacking.py").write_text("import time; time.sleep(600)")
    monkeypatch.setattr(workbook, "_PROGRAM", "unpacking")
    monkeypatch.setattr(workbook, "_ROOT", tmp_path)
    watch, before = Watch(), set(psutil.Process().children())
    threading.Timer(0.2, watch.abandon).start()
    with pytest.raises(AbandonedError):
        watch.run(workbook.sheets, xlsx(Chain=CALLS) + bytes(60_000))
    assert set(psutil.Process().children()) <= before


def test_formatted_empty_cells_are_passed_over():
    def formatted(xml):
        rows = (f'<row r="{i}"><c r="A{i}" s="1"/><c r="B{i}" s="1"></c></row>' for i in (3, 4))
        return re.sub(b"(?=</sheetData>)", "".join(rows).encode(), xml)

    file = repacked(xlsx(Chain=CALLS), part := "xl/worksheets/sheet1.xml", formatted)
    assert _styled_cells(ZipFile(io.BytesIO(file)), part, {"1"}) == {1: [2]}
