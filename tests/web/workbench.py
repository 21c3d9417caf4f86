"""Ways to work the page and to read what it shows."""

import json
import os
import re
import subprocess

from playwright.sync_api import expect

from tests.servers import wait_for

NAG_PUT = "#grid?calput=P&units=raw&s=55&sigma=30&r=10&q=0&x=60&t=0.7"
NAG_PUT_FILE = "type,strike,years,iv,spot,rate,yield\nP,60,0.7,30%,55,10%,0%\n"
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def as_file(text, name="chain.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def view(page):
    return page.locator(".view:not([hidden])")


def shown(page, selector):
    """Find something in the view that is open."""
    return view(page).locator(selector)


def part(page, name):
    return shown(page, f"[data-part={name}]")


def box(page, name):
    return shown(page, f"[data-field={name}] .box > :first-child")


def texts(page, name):
    """Return what each of the fields of a name holds, or else shows in grey."""
    return box(page, name).evaluate_all("all => all.map(each => each.value || each.placeholder)")


def note(page, name):
    return shown(page, f"[data-note={name}]")


def echo(page, name):
    return shown(page, f"[data-field={name}] .echo")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def click(page, *names):
    for name in names:
        page.get_by_role("button", name=name).click()


def apply(page, advice):
    view(page).get_by_role("button", name=advice, exact=True).first.click()
    settle(page)


def reply_with(page, text):
    """Type where the page has put the cursor."""
    page.keyboard.insert_text(text)
    page.keyboard.press("Enter")
    settle(page)


def pick(page, name):
    page.get_by_role("radio", name=name).check()


def settle(page):
    """Wait until the last change has had its answer."""
    expect(view(page)).to_have_attribute("aria-busy", "false")


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)
    settle(page)


def enter(page, name, text):
    box(page, name).fill(text)
    settle(page)


def sent_after(page, name, text, path="greeks"):
    """Return the request that some typing leads to."""
    with page.expect_request(f"**/{path}") as sent:
        enter(page, name, text)
    return sent.value.post_data_json


def drop(page, content, name="chain.csv"):
    carry = """([bytes, name]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
    }"""
    data = list(content.encode() if isinstance(content, str) else content)
    expect(view(page)).to_have_count(1)
    page.dispatch_event("main", "drop", {"dataTransfer": page.evaluate_handle(carry, [data, name])})
    settle(page)


def open_view(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(view(page)).to_have_id(name.split()[-1].lower())
    settle(page)


def open_trade(page):
    press(page, "Open in Portfolio")
    expect(view(page)).to_have_id("portfolio")
    settle(page)


def open_underlying(page, name):
    part(page, "underlyings").get_by_role("button", name=name, exact=True).click()
    expect(view(page)).to_have_id("portfolio")
    settle(page)


def choose(page, name):
    """Press a button that changes the inputs."""
    press(page, name)
    settle(page)


def total(page, name):
    return number(figure(page, name).inner_text())


def figure(page, name):
    return shown(page, f"[data-figure={name}] b").first


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def readout(page, name):
    return number(shown(page, f"label:has([value={name}]) b").inner_text())


def rows(page, name):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return part(page, name).locator("tr").evaluate_all(read)


def table(page, name):
    """Return a table's cells by the titles of their row and column, each as its leading number."""

    def value(text):
        return number(text.split()[0]) if re.match(r"[−+]?[\d,.]+( at|$)", text) else text

    (_, *titles), *lines = rows(page, name)
    return {first: dict(zip(titles, map(value, cells), strict=True)) for first, *cells in lines}


def traces(page, name):
    """Return the lines that a chart shows."""
    expect(part(page, name).locator("svg")).to_be_visible()
    return part(page, name).evaluate("figure => figure.lines")


def copied(page, button):
    page.evaluate("navigator.clipboard.writeText('')")
    press(page, button)
    return wait_for(lambda: page.evaluate("navigator.clipboard.readText()"))


def copied_curl(page):
    return copied(page, "Copy as curl")


def run_curl(command, folder=None, **variables):
    environment = {"PATH": os.environ["PATH"], **variables}
    done = subprocess.run(
        ["sh", "-c", command], cwd=folder, env=environment, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def downloaded_csv(page, button="Download CSV"):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_text().splitlines()
