"""Scenario revaluation beside that of version 0.1.0, whose core was plain NumPy."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from app.settings import usable_cores
from benchmarks.measure import medians, table
from tests.servers import ROOT

RELEASE = "b93649a"
ROUNDS = 5
CASES = {"4 × 250,000": (4, (100, 50, 50)), "1,000 × 2,205": (1000, (21, 21, 5))}
# Run in either tree, it prints the nanoseconds that a revaluation takes.
_TRIAL = """
import math, statistics, timeit
import numpy as np
from app.pricing.contracts import Contracts
from app.pricing.scenarios import Shocks, scenario_pnl
size, shape = {case}
uniform = np.random.default_rng(0).uniform
sign, x, t = np.sign(uniform(-1, 1, size)), uniform(70, 130, size), uniform(0.02, 2, size)
book = Contracts(sign, x, 100.0, t, uniform(0.15, 0.5, size), 0.04, 0.01)
shocks = Shocks(*map(np.linspace, (-0.2, -0.1, 0), (0.2, 0.1, 0.1), shape))
task = lambda: scenario_pnl(book, np.ones(size), shocks, threads={threads})
print(statistics.median(timeit.repeat(task, number=1, repeat=9)) / size / math.prod(shape) * 1e9)
"""


def trial(tree: Path | str, case: object) -> float:
    command = [sys.executable, "-c", _TRIAL.format(case=case, threads=usable_cores())]
    return float(subprocess.run(command, cwd=tree, capture_output=True, check=True).stdout)


def main() -> None:
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.run(["git", "archive", RELEASE, "app"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            print("\nThe scenarios are left out: they need the project's git history.")
            return
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
        rows = []
        for label, case in CASES.items():
            trials = {"now": partial(trial, ROOT, case), "then": partial(trial, old, case)}
            now, then = medians(trials, ROUNDS).values()
            rows.append([label, f"{now:.1f}", f"{then:.1f}", f"{then / now:.1f}×"])
    header = ["Positions × scenarios", "greeks-api", "Version 0.1.0", "Speed"]
    table("Scenarios, in ns per revaluation.", header, rows)
