"""POST /greeks beside the plain service and the floor: one worker each, under wrk, on loopback."""

import json
import re
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import OURS, grid_request, medians, seconds, services, table
from tests.servers import COMMAND, ROOT, Server, connect, serve

ROUNDS = 7
PATHS = {"json": "/greeks", "arrow": "/greeks?format=arrow"}
CASES = [(1, 1, "json", 2), (100, 10, "json", 2), (1000, 100, "json", 8), (1000, 100, "arrow", 8)]


def yardstick(name: str) -> list[str]:
    """The command for a yardstick. Unlike the service, it is spared logs and metrics."""
    options = ["--app-dir", str(ROOT), "--no-access-log", "--no-server-header"]
    return [str(COMMAND.with_name("uvicorn")), f"benchmarks.yardsticks:{name}", *options]


def requests_per_second(url: str, body: str, duration: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "post.lua")
        content_type = 'wrk.headers["Content-Type"] = "application/json"'
        script.write_text(f'wrk.method = "POST"\nwrk.body = [==[{body}]==]\n{content_type}\n')
        command = ["wrk", "-t1", "-c4", f"-d{duration}s", "--timeout", "30s", "-s", script, url]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(report)
    return float(re.findall(r"Requests/sec:\s*(\S+)", report)[0])


def compare(
    ours: dict[str, Server], plain: Server, floor: Server, case: tuple[int, int, str, int]
) -> list[str]:
    strikes, expiries, reply_format, duration = case
    request, path = grid_request(strikes, expiries), PATHS[reply_format]
    with connect(ours[OURS].url) as client:
        size = len(client.post(path, json=request).raise_for_status().content)

    def trial(server: Server, path: str) -> float:
        rate = requests_per_second(server.url + path, json.dumps(request), duration)
        with connect(server.url) as client:  # Let it finish what wrk left behind.
            client.post(path, json=request).raise_for_status()
        return rate

    targets = {name: (server, path) for name, server in ours.items()}
    targets |= {"plain": (plain, "/greeks"), "floor": (floor, f"/?{size}")}
    found = medians({name: partial(trial, *each) for name, each in targets.items()}, ROUNDS)
    return [
        f"{strikes} × {expiries}, {reply_format}",
        *(f"{rate:,.{int(rate < 100)}f}" for rate in found.values()),
        f"{found[OURS] / found['plain']:.1f}×",
        f"{found[OURS] / found['floor']:.0%}",
    ]


def scaling(name: str, server: Server, reply_format: str) -> list[str]:
    def fetch(strikes: int) -> None:
        request = json.dumps(grid_request(strikes, 100)).encode()
        url = server.url + PATHS[reply_format]
        command = ["curl", "-sSf", "--noproxy", "*", "--data-binary", "@-", url]
        subprocess.run(command, input=request, stdout=subprocess.DEVNULL, check=True)

    sizes = (1000, 10_000)
    found = medians({str(m): partial(seconds, partial(fetch, m)) for m in sizes}, 2 * ROUNDS + 1)
    small, large = (found[str(m)] / (100 * m) * 1e9 for m in sizes)
    return [name, reply_format, f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}"]


def main() -> None:
    if not shutil.which("wrk"):
        raise SystemExit("The HTTP benchmarks need wrk: apt-get install wrk, or brew install wrk.")
    with (
        services() as ours,
        serve(command=yardstick("plain")) as plain,
        serve(command=yardstick("floor")) as floor,
    ):
        table(
            "POST /greeks, in requests a second. The plain service always answers in JSON.",
            ["Request", *ours, "Plain", "Floor", "Over plain", "Of the floor"],
            (compare(ours, plain, floor, case) for case in CASES),
        )
        table(
            "One request at a time by curl, in ns per option.",
            ["Service", "Format", "100,000 options", "1,000,000 options", "Ratio"],
            (scaling(*each, kind) for kind in PATHS for each in ours.items()),
        )
