"""Builds examples/typescript in a copy, so that the checkout gains no packages."""

import shutil
import subprocess

import pytest

from tests.servers import ROOT

pytestmark = pytest.mark.browser


def npm(folder, *arguments):
    return subprocess.run(["npm", *arguments], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    root = tmp_path_factory.mktemp("checkout")
    built = shutil.ignore_patterns("node_modules", "dist")
    for name in ("openapi", "examples/typescript"):
        shutil.copytree(ROOT / name, root / name, ignore=built)
    folder = root / "examples" / "typescript"
    for arguments in (["ci", "--no-audit", "--no-fund"], ["run", "build"]):
        done = npm(folder, *arguments)
        assert done.returncode == 0, done.stdout + done.stderr
    return folder


def test_the_example_prints_a_result_and_an_error(example, server):
    done = npm(example, "start", "--silent", "--", server.url)
    assert done.returncode == 0, done.stderr
    *results, error = done.stdout.splitlines()
    assert results == ["p 6.0245", "delta -0.4770", "vega 18.3273"]
    assert error.startswith("422, ifail 4 at x: x[1] = -5")


def test_a_misspelt_output_does_not_compile(example):
    source = example / "example.ts"
    source.write_text(source.read_text().replace('"vega"', '"color"'))
    done = npm(example, "exec", "--", "tsc", "--noEmit")
    assert done.returncode != 0
    assert "Type '\"color\"' is not assignable" in done.stdout
