"""From a checked request to its result, where that takes more than a route should hold."""
