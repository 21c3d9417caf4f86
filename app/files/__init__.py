"""Reads saved files, for `app.chains` and `app.accounts` alike, in stages:

    rows       bytes to rows of cells
    layout     rows to a table: its header, sides and titles
    values     columns of cells to numbers and dates
    contracts  values, and the query, to each option's terms

Each stage imports only from those before it. Under them all are `notation`, which reads one cell,
`sources`, the form of what is known of a vendor or a broker, and `markets`.
"""
