"""The currencies that shares are quoted in."""

_ISO_4217 = (
    "USD EUR GBP CHF JPY CAD AUD NZD HKD SGD CNY CNH TWD KRW INR IDR MYR THB PHP SEK NOK DKK ISK "
    "PLN CZK HUF RON RUB TRY ILS SAR AED ZAR MXN BRL CLP ARS"
)
CODES = frozenset([*_ISO_4217.split(), "BTC", "ETH"])
