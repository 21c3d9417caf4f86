"""Ways to work the page and to read what it shows."""

import json
import os
import subprocess

from playwright.sync_api import expect

from tests.servers import wait_for

NAG_PUT = "#grid?calput=P&units=raw&s=55&sigma=30&r=10&q=0&x=60&t=0.7"
NAG_PUT_FILE = "type,strike,years,iv,spot,rate,yield\nP,60,0.7,30%,55,10%,0%\n"
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def as_file(text, name="chain.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def shown(page, selector):
    """Find something in the view that is open."""
    return page.locator(f".view:not([hidden]) {selector}")


def part(page, name):
    return shown(page, f"[data-part={name}]")


def box(page, name):
    return shown(page, f"[data-field={name}] .box > :first-child")


def note(page, name):
    return shown(page, f"[data-field={name}] .note")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pick(page, name):
    page.get_by_role("radio", name=name).check()


def settle(page):
    """Wait until the last change has had its answer."""
    expect(part(page, "results")).to_have_attribute("aria-busy", "false")


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)
    settle(page)


def enter(page, name, text):
    box(page, name).fill(text)
    settle(page)


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def readout(page, name):
    return number(shown(page, f"label:has([value={name}]) b").inner_text())


def rows(page, name):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return part(page, name).locator("tr").evaluate_all(read)


def traces(page, name):
    canvas = part(page, name).locator(".canvas")
    expect(canvas.locator(".main-svg").first).to_be_visible()
    return canvas.evaluate("canvas => canvas.data")


def copied_curl(page):
    page.evaluate("navigator.clipboard.writeText('')")
    press(page, "Copy as curl")
    return wait_for(lambda: page.evaluate("navigator.clipboard.readText()"))


def run_curl(command, folder=None, **variables):
    environment = {"PATH": os.environ["PATH"], **variables}
    done = subprocess.run(
        ["sh", "-c", command], cwd=folder, env=environment, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def downloaded_csv(page):
    with page.expect_download() as download:
        press(page, "Download CSV")
    return download.value.path().read_text().splitlines()
