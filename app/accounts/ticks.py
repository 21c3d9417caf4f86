"""The prices of futures that are quoted in fractions, as Chicago's bonds and grains are."""

import re

_EIGHTHS = re.compile(r"(?P<whole>[-+]?\d+)'(?P<ticks>[0-7])")  # corn at 450'2
# Options on bonds are in 64ths, but some write them as 32nds are. So these must be over 10.
_32NDS = re.compile(r"(?P<whole>[-+]?[1-9]\d\d?)'(?P<ticks>[0-2]\d|3[01])(?P<part>[0-35-8])?")
_64THS = re.compile(r"(?P<whole>[-+]?\d+)(''|\")(?P<ticks>[0-5]\d|6[0-3])(?P<part>[0-35-8])?")
# A third digit is the first decimal of so many eighths of a tick: 2 is 0.25, and 3 is 0.375.
_EIGHTHS_OF_A_TICK = "01235678"


def in_decimals(price: str) -> str:
    """Return 110.515625 for 110'165, and any other price as it is."""
    for pattern, per_point in ((_EIGHTHS, 8), (_32NDS, 32), (_64THS, 64)):
        if found := pattern.fullmatch(price.strip()[:20]):
            part = _EIGHTHS_OF_A_TICK.index(found.groupdict().get("part") or "0") / 8
            fraction = (int(found["ticks"]) + part) / per_point
            return found["whole"] + f"{fraction:.9f}".removeprefix("0")
    return price
