"""How one cell is written: numbers, dates, symbols and headers."""
