"""The Content-Security-Policy of each page: nothing from elsewhere, and no inline script."""

from base64 import b64encode
from hashlib import sha256

_EMPTY_TEXT = f"'sha256-{b64encode(sha256(b'').digest()).decode()}'"
_COMMON = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; "  # Plotly's heat maps and Swagger UI's icons are data URLs.
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

# Plotly adds an empty <style> element, and then fills it through the CSS object model. It also
# sets `style` attributes, without which a heat map's cells would blur into each other.
WORKBENCH_POLICY = f"{_COMMON}; style-src 'self' {_EMPTY_TEXT}; style-src-attr 'unsafe-inline'"
SWAGGER_POLICY = f"{_COMMON}; style-src 'self'"
