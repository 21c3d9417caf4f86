"""Reads saved files, for `app.chains` and `app.accounts` alike, in stages:

    rows       bytes to rows of cells
    layout     rows to a table: its header, sides and titles
    values     columns of cells to numbers and dates
    contracts  values, and the query, to each option's terms

Each stage imports only from those before it. Under them all are `notation`, which reads one cell,
and `sources` and `markets`, which hold what is known of each vendor and each market.
"""
