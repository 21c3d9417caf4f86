import math
from datetime import date, datetime

import pytest

from app.files.notation.dates import parse_date
from app.files.notation.numbers import is_none, is_number, parse_numeral
from app.files.notation.symbols import parse_symbol


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("12", 12, 12),
        ("1,250", 1250, 1.25),
        ("1.250", 1.25, 1250),
        ("0.250", 0.25, None),
        ("1234,567", None, 1234.567),
        ("1,07,458", 107458, None),
        ("1.234.567,8", None, 1234567.8),
        ("1\xa0234,5 EUR", None, 1234.5),
        ("−$3.5", -3.5, None),
        ("(3.5)", -3.5, None),
        (".5", 0.5, None),
        ('="7.5"', 7.5, None),
        ("１２．５", 12.5, None),
        ("1,5E-2", None, 0.015),
    ],
)
def test_a_numeral_has_a_value_for_each_mark_that_fits(text, with_point, with_comma):
    values = [None if math.isnan(each) else each for each in parse_numeral(text)[:2]]
    assert values == [with_point, with_comma]


@pytest.mark.parametrize(
    "text", ["", ".", "1,2,3", "1 2", "1_000", "inf", "1e999", "--1", "1.5K", "0x10", "9" * 400]
)
def test_what_is_no_number(text):
    assert not is_number(text)


def test_marks_for_none_are_not_errors():
    assert all(map(is_none, ["", "-", "--", "—", "N/A", "n.a.", "NaN", "null", "#N/A", "<NA>"]))
    assert not any(map(is_none, ["0", "#DIV/0!", "abc"]))


@pytest.mark.parametrize(
    "text",
    [
        *("19. März 2027", "vendredi 19 mars 2027", "Mar 19 '27", "March 19th, 2027", "19MAR27"),
        *("2027-03-19 (w)", "2027年3月19日", "46465", "20270319.0"),
    ],
)
def test_spellings_of_a_date(text):
    assert parse_date(text) == date(2027, 3, 19)


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("October 1, 2025 at 6:03 PM EDT", "2025-10-01T18:03-04:00"),
        ("1. Oktober 2025 um 18:03 GMT-4", "2025-10-01T18:03-04:00"),
        ("2027-01-15 12:05AM ET", "2027-01-15T00:05-05:00"),
        ("2027-01-15T10:30:15.25+05:30", "2027-01-15T10:30:15.250+05:30"),
        ("20270115 10:30:00", "2027-01-15T10:30"),
        ("2027-01-15 10:30 IST", "2027-01-15T10:30"),  # India, Ireland or Israel
        ("46465,75", "2027-03-19T18:00"),
        ("1000000000000000000", "2001-09-09T01:46:40Z"),
    ],
)
def test_spellings_of_a_time(text, iso):
    assert parse_date(text) == datetime.fromisoformat(iso)


@pytest.mark.parametrize(
    "text",
    [  # as ICU writes them
        *("1 octobre 2025 à 18:03 UTC−4", "1 octobre 2025 à 18 h 03 HAE"),
        *("1 de octubre de 2025 a las 6:03 p.m. GMT-4", "1 ottobre 2025 alle ore 18:03 GMT-4"),
        *("1 de outubro de 2025 às 18:03 GMT-4", "1. oktober 2025 kl. 18.03 GMT-4"),
        *("1 października 2025 18:03 GMT-4", "1 октября 2025 г. в 18:03 GMT-4"),
        *("1 Οκτωβρίου 2025 στις 6:03 μ.μ. GMT-4", "2025. október 1. 18:03 GMT-4"),
        *("2025年10月1日 GMT-4 18:03", "2025年10月1日 下午6:03 [EDT]"),
        "2025년 10월 1일 PM 6:03 GMT-4",
    ],
)
def test_a_time_in_the_savers_language(text):
    assert parse_date(text) == datetime.fromisoformat("2025-10-01T18:03-04:00")


@pytest.mark.parametrize(
    "text", ["Oct 17", "2027-02-30", "202703", "0.5", "30", "1.59013E+12", "16:00", "9999-01-01"]
)
def test_what_is_no_date(text):
    assert parse_date(text) is None


@pytest.mark.parametrize(
    "text",
    [
        *("XYZ270319P00102500", "XYZ   270319P00102500", ".XYZ270319P102.5", "XYZ_031927P102.5"),
        *("XYZ-19MAR27-102.5-P", "XYZ-19MAR27-102d5-P", "XYZ-USD-270319-102.5-P"),
        *("XYZ 19MAR27 102.5 P", "XYZ19Mar27P102.50", "XYZ US 03/19/27 P102.5 Equity"),
        *("XYZ2719O102.5", "27 Mar 102.50 (XYZ2719O102.5-E)"),
    ],
)
def test_spellings_of_a_symbol(text):
    assert parse_symbol(text)[:4] == ("xyz", date(2027, 3, 19), -1, 102.5)
