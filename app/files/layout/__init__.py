"""The second stage: rows to a table, with its header, sides and titles."""
