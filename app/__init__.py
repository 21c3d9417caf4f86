"""Option prices and Greeks over HTTP.

The public surface is the HTTP API, the `greeks-api` command and `app.main:app`.
Every other Python name is internal.
"""

__version__ = "0.4.0"
