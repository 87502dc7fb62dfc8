"""Large requests under a short time limit: the plan, and how well the limit is kept."""

import argparse
import json
from pathlib import Path

from benchmarks.measure import report, solve_alone
from tests.factories import factory, with_setups


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="further requests")
    parser.add_argument("--seconds", type=float, default=10)
    given, early = parser.parse_args(), {"production_timing": "before_demand"}
    cases = {
        "200 x 24": factory(200, 24, **early),
        "200 x 24, setups": with_setups(factory(200, 24, **early)),
        "30 x 52 weeks, setups": with_setups(factory(30, 52, period_length="week", **early), 3),
    }
    cases |= {each.stem: json.loads(each.read_text()) for each in given.files}
    for name, request in cases.items():
        result, _, mb = solve_alone(request, time_limit_seconds=given.seconds)
        first = any(each["code"] == "first_plan" for each in result["warnings"])
        report(f"{name}: {result['status']}{', first plan' * first}, gap", 100 * result["gap"], "%")
        report(
            "  the job over its limit", result["stats"]["total_seconds"] / given.seconds, "times"
        )
        report("  memory", mb, "MB")


if __name__ == "__main__":
    main()
