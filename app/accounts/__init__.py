"""Reads a broker's list of positions. `app.files` supplies the rows, the values and the contracts.

    sections       finds the tables of positions among a statement's others
    lines, lots    tell a position from cash, a total, a lot or a note
    symbols        respells an option that is named in words, with `descriptions`
    futures_lines  does so for futures and their options, which `futures` names
    statement      joins those lines into one table
    instruments    tells shares from futures and options, and names the underlyings
    currencies     each line's currency and exchange rate
    sizes          its sign, quantity and multiplier
    marks          its price and cost, from `prices`, `market_values` and `costs`
    underlyings    the spot, yield, beta and exercise that go with each name, after `by_name`

Under them are `vocabulary`, the headers, and `brokers`, what is known of each one's files.
"""
