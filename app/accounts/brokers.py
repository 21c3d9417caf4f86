"""What is known of each broker's files that the files don't say."""

from app.files.markets import UNITED_STATES
from app.files.sources import Source

# It gives a price the sign of the cash that would flow.
TASTYTRADE = Source(
    headers=("expdate strikeprice callput", "bidsell askbuy"),
    market=UNITED_STATES,
    date_order="mdy",
)
BROKERS = {
    "Fidelity": Source(headers=("lastprice currentvalue",), market=UNITED_STATES, date_order="mdy"),
    "Schwab": Source(signature="^positions for ", market=UNITED_STATES, date_order="mdy"),
    "thinkorswim": Source(
        signature="^(position|account) statement for ", market=UNITED_STATES, date_order="mdy"
    ),
    "tastytrade": TASTYTRADE,
}
