"""The reading of a file as a chain."""

from app.chains.layout.sides import find_sides, present_options
from app.chains.layout.table import read_table
from app.chains.query import ChainQuery
from app.files.contracts.reading import Reading
from app.files.layout.table import check_count
from app.files.rows.sheet import Sheet
from app.files.values.columns import Columns


class ChainReading(Reading):
    query: ChainQuery
    may_imply_yields = False  # Whether q=implied is worth suggesting, for a file without a yield.

    def __init__(self, sheets: list[Sheet], query: ChainQuery, max_options: int) -> None:
        table = read_table(sheets, query, max_options)
        sides = find_sides(table)
        present = present_options(table, sides) if table.source.lone_sides else None
        on_futures = query.model == "black76"
        columns = Columns(table, sides, query, on_futures=on_futures, present=present)
        check_count(columns.options, max_options)
        super().__init__(columns)
