"""Each way to install the service gives one that works from outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urljoin

import pytest

from tests.examples import NAG_REQUEST, NAG_RESULTS, answer
from tests.servers import COMMAND, ROOT, connect, environment, serve

pytestmark = pytest.mark.deploy

UV = COMMAND.with_name("uv")


def run(*command, **options):
    subprocess.run(command, check=True, **options)


def check_service(server):
    with connect(server.url) as client:
        assert round(answer(client, "/greeks", NAG_REQUEST)["p"][0][0], 4) == NAG_RESULTS["p"]
        for page in ("/", "/docs"):
            html = client.get(page).raise_for_status().text
            assets = re.findall(r'<(?:script|link)\b[^>]*\b(?:src|href)="(?!data:)([^"]+)"', html)
            assert len(assets) >= 2
            for asset in assets:
                address = urljoin(server.url + page, asset)
                assert address.startswith(server.url)
                client.get(address).raise_for_status()


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_serves_prices_and_pages(source, tmp_path):
    package = f"greeks-api @ git+{ROOT.as_uri()}"
    if source == "wheel":
        run(UV, "build", "--quiet", "--out-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    run(UV, "venv", "--quiet", "--python", sys.executable, tmp_path / "env")
    pins = ROOT / "requirements/runtime.txt"
    run(UV, "pip", "install", "--quiet", "--python", tmp_path / "env", "-c", pins, package)
    with serve(command=[tmp_path / "env/bin/greeks-api"]) as server:
        check_service(server)


def test_the_dockerfiles_own_steps_install_start_and_pass_the_health_check(tmp_path):
    """Follow the file in a clean folder, with this Python in place of the base image's."""
    text = (ROOT / "Dockerfile").read_text().replace("/opt/greeks", str(tmp_path / "opt"))
    text = text.replace("\\\n", "")
    steps = re.findall(r"^(COPY|RUN) (?!--from)(.*)", text, re.MULTILINE)
    context = (ROOT / ".dockerignore").read_text().split()
    path = f"{tmp_path}/opt/bin:{COMMAND.parent}:{os.environ['PATH']}"
    work = tmp_path / "src"
    for verb, rest in steps:
        if verb == "RUN":
            run("sh", "-c", rest, cwd=work, env=environment() | {"PATH": path})
            continue
        *sources, target = rest.split()
        (work / target).mkdir(parents=True, exist_ok=True)
        for source in sources:
            assert f"!{source}" in context
            if (ROOT / source).is_dir():
                shutil.copytree(ROOT / source, work / target, dirs_exist_ok=True)
            else:
                shutil.copy(ROOT / source, work / target)
    shutil.rmtree(work)

    probe, start = (json.loads(each) for each in re.findall(r"CMD (\[.*)", text))
    with serve(command=[shutil.which(start[0], path=path), *start[1:]]) as server:
        check_service(server)
        assert "Compiling" not in server.log.read_text()
        inside = environment(port=server.port) | {"PATH": path}
        run(*probe, env=inside)
    assert subprocess.run(probe, env=inside, capture_output=True).returncode == 1
