"""Invented assemblers: the gap that each reaches within its time limit."""

import argparse
import json
from pathlib import Path

from benchmarks.measure import report, solve_alone
from tests.factories import assembler


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="further requests, each given 60 s")
    cases = [(f"20 items, seed {seed}", assembler(20, 12, seed), 15) for seed in range(3)]
    cases.append(("80 items", assembler(80, 12), 60))
    cases += [(each.stem, json.loads(each.read_text()), 60) for each in parser.parse_args().files]
    for name, request, seconds in cases:
        result, _, mb = solve_alone(request, time_limit_seconds=seconds)
        report(f"{name}: gap", 100 * result["gap"], "%")
        report("  the job", result["stats"]["total_seconds"], "s")
        report("  memory", mb, "MB")


if __name__ == "__main__":
    main()
