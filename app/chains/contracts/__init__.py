"""The fourth stage: values, and the query, to contracts."""
