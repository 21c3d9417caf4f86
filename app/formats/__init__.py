"""A response class each for JSON, CSV and Arrow, over one result type."""
