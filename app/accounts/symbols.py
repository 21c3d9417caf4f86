"""Gives each option a symbol that `app.files` reads, wherever and however its line names it."""

from app.accounts.descriptions import CALL_OR_PUT, described_option
from app.accounts.lines import NAMING, Line, Places
from app.accounts.names import is_ticker
from app.files.notation.symbols import parse_symbol


class SymbolWriter:
    """Writes into the likeliest column of symbols, since only one is read for the terms."""

    def __init__(self, places: Places, date_order: str | None) -> None:
        self._places, self._date_order = places, date_order

    def with_symbol(self, line: Line) -> Line:
        columns = self._places.of("symbol")
        if not columns or parse_symbol(line.cells[columns[0]]):
            return line
        texts = self._places.texts(line.cells, *NAMING)
        if symbol := next(filter(parse_symbol, texts), None):
            return line.named(columns[0], symbol)._replace(label=texts[0])
        for text in filter(CALL_OR_PUT.search, texts):
            option = described_option(text, self._date_order)
            if option and (root := next(filter(is_ticker, [option.root, *texts]), "")):
                respelled = line.named(columns[0], f"{root} {option.terms}", option.multiplier)
                return respelled._replace(label=texts[0])
        return line
