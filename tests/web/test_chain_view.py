import csv
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.servers import ROOT
from tests.web import workbench as ui

pytestmark = [pytest.mark.browser, pytest.mark.usefixtures("unfitted")]
HEADER = ui.NAG_PUT_FILE.splitlines()[0]


def choose(page, text, name="chain.csv"):
    with page.expect_file_chooser() as chooser:
        ui.press(page, "Choose a file")
    chooser.value.set_files(ui.as_file(text, name))
    expect(ui.part(page, "file")).to_contain_text(name)


def upload(page, text, name="chain.csv"):
    page.goto("#chain")
    choose(page, text, name)
    ui.settle(page)


def first_delta(page):
    return round(ui.traces(page, "curves")[0]["y"][0], 4)


def test_the_example_shows_its_own_smile_as_far_as_it_trades_and_can_be_linked_to(page):
    page.goto("#chain?vol_from=iv")
    ui.press(page, "Load the example")
    expect(page).to_have_url(re.compile("file=example"))
    ui.visit(page, page.url)
    ui.part(page, "smileTools").get_by_role("radio", name="Puts").check()

    with (ROOT / "app" / "chains" / "example.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["IV"]]
    unbid = {(row["Expiry"], row["Strike"]) for row in rows if row["Bid"] == "0.00"}
    puts = [r for r in rows if r["Type"] == "put" and (r["Expiry"], r["Strike"]) not in unbid]
    lines = ui.traces(page, "smile")
    assert len(lines) == len({row["Expiry"] for row in puts})
    drawn = [(x, round(y, 2)) for line in lines for x, y in zip(line["x"], line["y"], strict=True)]
    assert drawn == [(float(row["Strike"]), float(row["IV"].rstrip("%"))) for row in puts]


def test_a_dropped_file_gives_any_greek_and_tells_how_it_was_read(page):
    page.goto("#chain?units=raw")
    expect(ui.part(page, "welcome")).to_be_visible()
    ui.drop(page, "Puts of mine\n" + ui.NAG_PUT_FILE.replace(",", ";").replace(".", ","))
    for name, published in NAG_RESULTS.items():
        ui.part(page, "picker").locator(f"[value={name}]").check()
        assert round(ui.traces(page, "curves")[0]["y"][0], 4) == published
    expect(ui.part(page, "facts")).to_contain_text("SeparatorSemicolonHeadersLine 2")
    assert ["Volatility", "Column iv"] in [row[:2] for row in ui.rows(page, "sources")]


def test_the_smile_is_of_puts_below_the_spot_and_calls_above(page):
    quotes = [("C", 110, 18), ("P", 110, 19), ("C", 90, 23), ("P", 90, 24)]
    lines = [f"{kind},{x},0.2,{iv}%,100,4%,0%" for kind, x, iv in quotes]
    upload(page, "\n".join([HEADER, *lines]))
    (line,) = ui.traces(page, "smile")
    assert (line["name"], line["x"], line["y"]) == ("73d", [90, 110], pytest.approx([24, 18]))


def test_the_charts_have_the_group_of_expiries_that_the_table_is_in(page):
    upload(page, "\n".join([HEADER, *(f"C,60,{t},30%,55,4%,0%" for t in range(1, 11))]))
    assert len(ui.traces(page, "smile")) == 8
    ui.pick(page, "3,650d")
    assert [line["name"] for line in ui.traces(page, "smile")] == ["3,285d", "3,650d"]


def test_a_workbook_can_be_dropped(page):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER.split(","))
    book.active.append(["P", 60, 0.7, "30%", 55, "10%", "0%"])
    book.save(file)
    page.goto("#chain")
    ui.drop(page, file.getvalue(), "book.xlsx")
    assert first_delta(page) == NAG_RESULTS["delta"]


def test_rows_without_a_volatility_say_why(page):
    quotes = ["50,1,8,9", "40,1,1,2", "60,1,,", "60,-1,1,2"]
    lines = [f"C,{quote},55,0%,0%" for quote in quotes]
    upload(page, "\n".join(["type,strike,years,bid,ask,spot,rate,yield", *lines]))
    expect(ui.part(page, "summary")).to_have_text("1 of 4 options, at 1 expiry")
    assert ui.rows(page, "unsolved")[1:] == [
        ["3", "Call 40", "The premium is below the option's value at zero volatility."],
        ["4", "Call 60", "There is no premium to imply a volatility from."],
        ["5", "Call 60", "The option has expired."],
    ]


def test_a_filler_is_told_at_its_row_and_a_warning_offers_the_quotes(page):
    page.goto("#chain?r=4&q=0&vol_from=iv")
    ui.drop(page, (ROOT / "tests/chains/cases/cboe_placeholder_iv.csv").read_bytes())
    expect(ui.part(page, "unsolved")).to_contain_text('The volatility "0.02" is a filler')
    ui.apply(page, "Volatility from: Mid of bid and ask")
    expect(ui.part(page, "facts")).to_contain_text("Volatility fromMid of bid and ask")


def test_advice_without_a_value_leads_to_its_field(page):
    page.goto("#chain")
    text = f"{HEADER},примечание\nP,60,0.7,30%,55,10%,0%,привет мир\n"
    ui.drop(page, text.encode("cp1251"))
    ui.press(page, "Encoding")
    expect(ui.box(page, "encoding")).to_be_focused()
    ui.box(page, "encoding").select_option("windows-1251")
    expect(ui.part(page, "notices")).to_be_empty()


def test_only_what_is_missing_is_asked_for_and_the_next_file_starts_afresh(page):
    upload(page, "type,strike,years,iv,spot,yield\nP,60,0.7,30%,55,0%\n")
    expect(ui.note(page, "r")).to_have_text("The file has no risk-free rate.")
    expect(ui.box(page, "r")).to_be_focused()
    expect(ui.box(page, "s")).to_be_hidden()
    ui.reply_with(page, "10")
    assert first_delta(page) == NAG_RESULTS["delta"]

    choose(page, ui.NAG_PUT_FILE, "next.csv")
    ui.settle(page)
    assert ["Rate", "Column rate"] in [row[:2] for row in ui.rows(page, "sources")]


def test_a_doubt_is_settled_from_the_choices_in_the_document(page):
    text = "type,strike,quote date,expiry,iv,spot,rate,yield\n"
    upload(page, text + "P,60,01/02/2027,01/03/2027,30%,55,10%,0%\n")
    expect(ui.note(page, "date_order")).not_to_be_empty()
    ui.box(page, "date_order").select_option("dmy")
    ui.settle(page)
    assert ui.traces(page, "smile")[0]["name"] == "1 Mar 2027"


def test_markup_in_a_file_is_shown_as_text(page):
    text = ui.NAG_PUT_FILE.replace("strike", ui.MARKUP) + f"P,{ui.MARKUP},0.7,30%,55,10%,0%\n"
    upload(page, text, ui.MARKUP.replace("/", "") + ".csv")
    expect(ui.box(page, "columns")).to_be_focused()
    ui.reply_with(page, "x:#2")
    assert ui.MARKUP in ui.rows(page, "unsolved")[1][2]
    assert ["Strike", f"Column {ui.MARKUP}"] in [row[:2] for row in ui.rows(page, "sources")]
    assert first_delta(page) == NAG_RESULTS["delta"]
    expect(page.locator("main img")).to_have_count(0)


def test_a_file_that_is_refused_leaves_no_old_figures(page):
    upload(page, ui.NAG_PUT_FILE)
    choose(page, "PK\x03\x04\x14\x00\x00\x00", "book.xlsx")
    ui.settle(page)
    expect(ui.part(page, "notices")).to_contain_text("workbook")
    expect(ui.part(page, "smile")).to_be_hidden()


def test_the_copied_command_and_the_csv_give_the_same_figures(page, tmp_path):
    name = "Friday's $HOME chain.csv"
    (tmp_path / name).write_text(ui.NAG_PUT_FILE)
    upload(page, ui.NAG_PUT_FILE, name)
    assert round(ui.run_curl(ui.copied_curl(page), tmp_path)["p"][0], 4) == NAG_RESULTS["p"]
    (row,) = csv.DictReader(ui.downloaded_csv(page))
    assert round(float(row["p"]), 4) == NAG_RESULTS["p"]


def test_a_slow_upload_shows_its_progress(page):
    page.goto("#chain")
    network = page.context.new_cdp_session(page)

    def limit_uploads(bytes_per_second):
        conditions = {"offline": False, "latency": 0, "downloadThroughput": -1}
        conditions["uploadThroughput"] = bytes_per_second
        network.send("Network.emulateNetworkConditions", conditions)

    network.send("Network.enable")
    limit_uploads(20_000)
    choose(page, f"{HEADER},note\n" + f"P,60,0.7,30%,55,10%,0%,{'n' * 1000}\n" * 1000)
    expect(ui.part(page, "progress")).to_have_text(re.compile(r"Uploading, [1-9]\d?%"))
    limit_uploads(-1)
    expect(ui.part(page, "summary")).to_contain_text("1,000 of 1,000 options")
    expect(ui.part(page, "progress")).to_be_hidden()
