"""The docs agree with the product."""

import os
import re
import subprocess
import sys

import pytest

from app.pricing.outputs import OUTPUTS
from app.settings import Settings
from tests.servers import ROOT

PAGES = {
    page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
# A block of code, and straight after it the block that shows its reply.
EXAMPLE = re.compile(r"```(sh|python)\n([^`]*)```\n```(?:json|csv|text)\n([^`]*)```")
PROGRAMS = {"sh": "sh", "python": sys.executable}
EXAMPLES = [
    pytest.param(*example, id=f"{page.stem}-{i}")
    for page, text in sorted(PAGES.items())
    for i, example in enumerate(EXAMPLE.findall(text))
]
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def test_every_pricing_route_has_an_example(client):
    paths = client.get("/openapi.json").json()["paths"]
    shown = {re.search(r"localhost:8000([/\w-]*)", each.values[1])[1] for each in EXAMPLES}
    assert shown == {path for path, item in paths.items() if "post" in item}


@pytest.mark.parametrize(("language", "code", "shown"), EXAMPLES)
@pytest.mark.slow
def test_an_example_gives_the_reply_shown(server, language, code, shown):
    command = [PROGRAMS[language], "-c", code.replace("localhost:8000", f"127.0.0.1:{server.port}")]
    direct = os.environ | {"no_proxy": "*", "NO_PROXY": "*"}
    reply = subprocess.run(command, cwd=ROOT, env=direct, capture_output=True, check=True).stdout
    reply = reply.decode()
    assert "".join(NUMBER.sub("#", reply).split()) == "".join(NUMBER.sub("#", shown).split())
    # The last digits may differ with the platform's exp and log.
    numbers = [float(number) for number in NUMBER.findall(shown)]
    assert list(map(float, NUMBER.findall(reply))) == pytest.approx(numbers, rel=1e-12, abs=0)


def test_every_setting_is_documented_and_no_other():
    named = set(re.findall(r"GREEKS_([A-Z_]+)", PAGES[ROOT / "docs/production.md"]))
    assert named == {name.upper() for name in Settings.model_fields}


def test_the_table_of_outputs_is_the_products():
    rows = re.findall(
        r"^\| `(\w+)` \| (\S+) \|.*\| ([\d,]+) \|$", PAGES[ROOT / "docs/conventions.md"], re.M
    )
    assert rows == [
        (name, each.formula, f"{each.market_divisor:,}") for name, each in OUTPUTS.items()
    ]


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, (page.name, path, anchor)
