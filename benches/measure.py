#!/usr/bin/env python3
"""Solve each .scen with the .map beside it, and print makespan, bound, first plan and peak memory.

    benches/measure.py target/release/natcbs benches/suites/large/*.scen -t 10 --handling 1

Unlike tools/score.py it needs no known answers, and takes lift and place times. Paths are checked
by tools/mawr.py, lifts and placings by `natcbs check`. Memory is the whole process's, from Linux.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("tools")))

import mawr


def measure(args: argparse.Namespace, scen: Path) -> tuple[str, str]:
    """Returns the status and the line to print. An invalid plan raises."""
    floor = scen.with_suffix(".map")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "plan.json")
        rules = [f"--lift-time={args.handling}", f"--place-time={args.handling}"]
        files = ["-m", str(floor), "-s", str(scen), "-o", str(out)]
        command = [args.natcbs, "solve", *files, "-t", str(args.t), "-a", args.a, *rules]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            return "none", f"{scen.stem:28} no plan: exit code {process.returncode}"
        subprocess.run([args.natcbs, "check", out], stdout=subprocess.DEVNULL, check=True)
        plan = json.loads(out.read_text())
    paths = ([[tuple(cell) for cell in one["path"]] for one in plan[deck]] for deck in ("agents", "obstacles"))
    makespan, bound, stats = plan["makespan"], plan["lower_bound"], plan["stats"]
    if mawr.check(mawr.read(floor, scen), *paths) + args.handling != makespan:
        raise mawr.InvalidPlan(f"{scen}: the paths do not end at the makespan")
    return plan["status"], (
        f"{scen.stem:28} {plan['status']:9} {makespan:5} over {bound:5} = {makespan / max(bound, 1):5.3f}"
        f"  first plan {stats['first_plan_seconds']:7.4f} s  all {stats['seconds']:7.3f} s"
        f"  {usage.ru_maxrss / 1024:4.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("natcbs")
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("-t", type=float, default=10, help="seconds per instance")
    parser.add_argument("-a", default="auto", help="the algorithm")
    parser.add_argument("--handling", type=int, default=0, help="the steps to lift, and to place")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    statuses = []
    # A child's peak starts at its parent's, so each gets a new parent, of about 18 MB.
    with ProcessPoolExecutor(args.jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        for status, line in pool.map(partial(measure, args), args.scenarios):
            print(line, flush=True)
            statuses.append(status)
    planned = len(statuses) - statuses.count("none")
    print(f"{len(statuses)} instances: {statuses.count('optimal')} proven, {planned} planned")


if __name__ == "__main__":
    main()
