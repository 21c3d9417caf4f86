"""Reads a broker's list of positions. `app.files` supplies the rows, the values and the contracts.

    sections     finds the tables of positions among a statement's others
    lines        tells a position from cash, a total, a lot or a note
    statement    joins those lines into one table
    instruments  tells shares from options and the rest, and names the underlyings
    prices       each line's price, and its volatility
    sizes        its sign, quantity and multiplier, which its market value checks
    costs        what was paid for it
    underlyings  the spot, yield, beta and exercise that go with each name

Under them are `vocabulary`, the headers, and `brokers`, what is known of each one's files.
"""
