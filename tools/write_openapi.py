"""Regenerate openapi/openapi.json: `make openapi`."""

import json
from pathlib import Path

from app.main import create_app
from app.settings import Settings

if __name__ == "__main__":
    text = json.dumps(create_app(Settings()).openapi(), indent=2, ensure_ascii=False)
    (Path(__file__).parents[1] / "openapi/openapi.json").write_text(text + "\n", encoding="utf-8")
