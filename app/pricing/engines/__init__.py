"""The ways to value an option, and the choice among them. docs/american.md has the methods."""
