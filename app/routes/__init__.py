"""The path operations."""
