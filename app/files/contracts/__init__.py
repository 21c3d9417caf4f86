"""The last stage: values, and the query, to each option's terms."""
