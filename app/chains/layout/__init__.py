"""How a chain is laid out: which rows hold options, and which columns are the calls'."""
