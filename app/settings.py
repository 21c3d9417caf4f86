"""The configuration, read from GREEKS_* environment variables."""

import difflib
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    ByteSize,
    Field,
    NonNegativeInt,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

PREFIX = "GREEKS_"
MIB = 2**20
CLIENT_TIMEOUT = 30  # seconds


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Count the cores that this process may use: its affinity, less a container's CPU quota."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # v2, v1
        with suppress(OSError, ValueError):  # No such cgroup, or a quota of "max".
            text = " ".join((cgroup / name).read_text() for name in files)
            quota, period = map(int, text.split())
            if quota > 0:
                return min(cores, math.ceil(quota / period))
    return cores


def _split(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    items = [item.strip() for item in value.split(",") if item.strip()]
    if not items:
        raise ValueError("there is nothing between the commas")
    return items


CommaSeparated = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
Bytes = Annotated[ByteSize, Field(gt=0)]


class Settings(BaseSettings):
    """Each field is the variable GREEKS_<NAME>. docs/production.md describes them."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: PositiveInt = 1
    threads: PositiveInt = Field(default_factory=usable_cores)
    cache_dir: Path | None = None

    max_body_bytes: Bytes = ByteSize(64 * MIB)
    max_options: PositiveInt = 1_000_000
    max_revaluations: PositiveInt = 20_000_000
    max_work_seconds: PositiveInt = 60
    max_in_flight_bytes: Bytes = ByteSize(512 * MIB)
    client_timeout: float = Field(CLIENT_TIMEOUT, gt=0, le=86_400)
    max_connection_age: PositiveInt = 60
    lame_duck: NonNegativeInt = 2
    shutdown_timeout: PositiveInt = 30

    api_keys: CommaSeparated = Field((), repr=False)
    cors_origins: CommaSeparated = ()

    log_format: Literal["text", "json"] = "text"
    access_log: bool = True
    opentelemetry: bool = False

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        for origin in origins:
            if not re.fullmatch(r"\*|[\w+.-]+://[^/\s*]+/?", origin):
                raise ValueError(f"{origin} is not an origin such as https://desk.example.com")
        # A browser sends neither a final slash nor its scheme's usual port.
        plain = (origin.rstrip("/").lower() for origin in origins)
        return tuple(o.removesuffix(":443" if o.startswith("https") else ":80") for o in plain)


def _slips() -> Iterator[tuple[str, str]]:
    """Yield each variable that nearly names an unset setting. Kubernetes adds others of its own.

    As for the settings themselves, letter case doesn't count, and an empty variable is unset.
    """
    given = {name.upper(): name for name, value in os.environ.items() if value}
    known = [name.upper() for name in Settings.model_fields]
    for upper, variable in given.items():
        if upper.startswith(PREFIX) and (name := upper.removeprefix(PREFIX)) not in known:
            # A slip in this one would leave the service open.
            close = (
                ["API_KEYS"] if "KEY" in name else difflib.get_close_matches(name, known, 1, 0.85)
            )
            yield from ((variable, PREFIX + each) for each in close if PREFIX + each not in given)


def load_settings(**flags: Any) -> Settings:
    """Read the environment, with command-line flags on top, or exit with one clear line."""
    for variable, meant in _slips():
        raise SystemExit(f"greeks-api: {variable} is no setting. Did you mean {meant}?")
    try:
        return Settings(**flags)
    except ValidationError as error:
        first = error.errors()[0]
        name, reason = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        source = f"--{name}" if name in flags else PREFIX + name.upper()
        raise SystemExit(f"greeks-api: bad {source}: {reason}") from None
