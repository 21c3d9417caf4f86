"""A chain says most things twice, so it can check the answer."""
