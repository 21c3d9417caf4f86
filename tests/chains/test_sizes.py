"""Volume, open interest and the multiplier, which come only when they are asked for."""

import pytest

from tests.files.samples import read

MARKET = {"s": 100, "t": 1, "r": 0, "q": 0}
NAMES = ("volume", "open_interest", "multiplier")
LISTED = "symbol,iv,Volume,Open Int\nZZQ270319C00100000,20%,12,3400"


@pytest.mark.parametrize(
    ("file", "sizes"),
    [
        (LISTED, [[12], [3400], [100]]),
        ("OI,Volume,IV,Strike,IV,Volume,OI\n7,-,20%,100,21%,3,9", [[None, 3], [7, 9], [None] * 2]),
        ("type,strike,Vol,Chng in OI\nC,100,20%,5", [[None]] * 3),
        ("type,strike,Vol\nC,100,0.2", [[None]] * 3),
        ("type;strike;iv;volume\nC;100;20%;1,250", [[None]] * 3),  # It may be 1.25.
    ],
)
def test_sizes_are_the_files_own_or_else_null(client, file, sizes):
    reply = read(client, file, **MARKET, sizes="true")
    assert [reply[name] for name in NAMES] == sizes


def test_they_are_no_part_of_the_details(client):
    assert not read(client, LISTED, **MARKET, details="true").keys() & set(NAMES)
