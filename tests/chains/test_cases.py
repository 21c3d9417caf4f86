"""Small model-made files, each in the layout of a real one that was once misread."""

import json
from pathlib import Path

import pytest

from tests.files.samples import codes

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}: {case['about']}")
def test_a_case(client, case):
    response = client.post(f"/chain?{case['query']}", content=(FOLDER / case["file"]).read_bytes())
    assert response.status_code == 200, response.text
    reply = response.json()
    for name, values in case.get("want", {}).items():
        assert reply[name] == pytest.approx(values, abs=case.get("within", 0.005))
    assert "warns" not in case or case["warns"] in codes(reply)
    assert case.get("silent_on") not in codes(reply)
