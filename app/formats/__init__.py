"""JSON, CSV and Arrow writers over one result type. Each yields its reply a slice at a time."""
