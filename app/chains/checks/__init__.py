"""The last stage: a chain says most things twice, so it can check the answer."""
