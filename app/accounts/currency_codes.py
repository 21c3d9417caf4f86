"""The currencies that shares are quoted in, and the ways in which a file shows them."""

import re

from app.files.notation.text import MAX_TEXT_LENGTH

_ISO_4217 = (
    "USD EUR GBP CHF JPY CAD AUD NZD HKD SGD CNY CNH TWD KRW INR IDR MYR THB PHP SEK NOK DKK ISK "
    "PLN CZK HUF RON RUB TRY ILS SAR AED ZAR MXN BRL CLP ARS"
)
# London, Johannesburg and Tel Aviv quote in hundredths.
MAJOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
CODES = frozenset([*_ISO_4217.split(), *MAJOR_UNITS, "BTC", "ETH"])

_SIGNS = {
    "$": "USD", "US$": "USD", "C$": "CAD", "A$": "AUD", "H$": "HKD", "R$": "BRL", "€": "EUR",
    "EURO": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "RS": "INR", "₩": "KRW",
}  # fmt: skip
_WORD_OR_SIGN = re.compile(r"[A-Za-z]*\$|[A-Za-z]+|[€£¥₹₩]")
# What follows a ticker to name its exchange: Yahoo's and Stooq's after a point, and Bloomberg's
# after a space.
_SUFFIXES = {
    "EUR": ".DE .F .SG .MU .BE .DU .HM .PA .FR .AS .NL .BR .MI .MC .LS .VI .HE .IR .AT "
    "GY GR FP NA BB IM SM AV FH",
    "GBX": ".L .UK LN", "CHF": ".SW .VX SW VX", "SEK": ".ST SS", "NOK": ".OL NO", "DKK": ".CO DC",
    "CZK": ".PR CP", "PLN": ".WA .PL PW", "HUF": ".BD", "TRY": ".IS", "ILA": ".TA", "SAR": ".SR",
    "ZAC": ".JO SJ", "CAD": ".TO .V .CN .NE CN CT", "MXN": ".MX MM", "BRL": ".SA BZ", "ARS": ".BA",
    "CLP": ".SN", "AUD": ".AX AU AT", "NZD": ".NZ NZ", "JPY": ".T .JP JP JT", "HKD": ".HK HK",
    "CNY": ".SS .SZ CH", "TWD": ".TW .TWO TT", "KRW": ".KS .KQ KS", "INR": ".NS .BO IN",
    "SGD": ".SI SP", "IDR": ".JK", "THB": ".BK", "MYR": ".KL", "USD": ".US US UN UW",
}  # fmt: skip
_BY_SUFFIX = {each: code for code, suffixes in _SUFFIXES.items() for each in suffixes.split()}
_SUFFIXED = re.compile(r"(.+?)(?:(\.[A-Z]{1,3})| ([A-Z]{2})(?: EQUITY)?)")


def currency_code(text: str) -> str:
    """Return the code for a code or a sign. One that isn't known stays as it is."""
    text = text.strip()[:MAX_TEXT_LENGTH]
    return "GBX" if text == "GBp" else _SIGNS.get(text.upper(), text.upper())


def currency_within(text: str) -> str:
    """Return the currency that a price or a header names, or nothing."""
    found = map(currency_code, _WORD_OR_SIGN.findall(text[:MAX_TEXT_LENGTH]))
    return next((code for code in found if code in CODES), "")


def split_listing(ticker: str) -> tuple[str, str]:
    """Part SAP.DE into SAP and the currency of its exchange. Most tickers have none."""
    found = _SUFFIXED.fullmatch(ticker.strip()[:MAX_TEXT_LENGTH].upper())
    if found and (code := _BY_SUFFIX.get(found[2] or found[3])):
        return found[1], code
    return ticker, ""
