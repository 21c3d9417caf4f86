"""The container and cluster files, checked without an engine or a cluster."""

import re
import subprocess
import sys

import pytest
import yaml

from app import __version__
from app.settings import Settings
from tests.servers import COMMAND, ROOT

MANIFESTS = sorted((ROOT / "deploy/kubernetes").glob("*.yaml"))


def check(tool, *arguments):
    run = subprocess.run([COMMAND.with_name(tool), *arguments], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    check("hadolint", ROOT / "Dockerfile")


@pytest.mark.slow
def test_the_compose_file_fits_the_compose_schema():
    check(
        "check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"
    )


def test_the_manifests_fit_the_kubernetes_schemas():
    assert check("kubernetes-validate", "--strict", *MANIFESTS).count(" passed ") == 3


def test_the_files_agree_with_the_service():
    defaults = Settings.model_construct()
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["api"]
    pod = yaml.safe_load((ROOT / "deploy/kubernetes/deployment.yaml").read_text())["spec"][
        "template"
    ]
    nginx = (ROOT / "deploy/nginx/greeks.conf").read_text()
    assert compose["image"] == pod["spec"]["containers"][0]["image"] == f"greeks-api:{__version__}"
    variables = {each["name"]: each.get("value") for each in pod["spec"]["containers"][0]["env"]}
    graces = {
        defaults.lame_duck: int(compose["stop_grace_period"].removesuffix("s")),
        int(variables["GREEKS_LAME_DUCK"]): pod["spec"]["terminationGracePeriodSeconds"],
    }
    assert all(grace > lame_duck + defaults.shutdown_timeout for lame_duck, grace in graces.items())
    assert f"proxy_read_timeout {3 * defaults.max_work_seconds}s" in nginx
    assert int(re.search(r"client_max_body_size (\d+)m", nginx)[1]) << 20 == defaults.max_body_bytes
