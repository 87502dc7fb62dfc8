"""The paper's case on the extensive form, through HTTP and a worker."""

import time

from benchmarks.measure import compare, other_checkout, peak_memory, report
from tests.cases import chair
from tests.stack import Stack


def beside(src):
    """The same cases through the command, which needs no second service."""
    compare("3 periods", chair(3), src, engine="extensive")
    solver = {"engine": "extensive", "relative_gap": 0.001}
    compare("4 periods to a 0.1% gap, SCIP", chair(4), src, backend="scip", **solver)
    solver |= {"backend": "cbc", "time_limit_seconds": 30}
    compare("4 periods, CBC with a 30 s limit", chair(4), src, rounds=1, **solver)


def main():
    if src := other_checkout(__doc__):
        beside(src)
        return
    with Stack() as stack:
        stack.wait_for_workers()
        started = time.perf_counter()
        three = stack.client.solve(chair(3, solver={"engine": "extensive"}))
        seconds = time.perf_counter() - started
        report("3 periods, POST to result, a new worker's first job", seconds, "s")

        solver = {"engine": "extensive", "backend": "scip", "relative_gap": 0.001}
        with peak_memory(stack.workers[0]) as peak:
            four = stack.client.solve(chair(4, solver=solver), seconds=400, every=0.2)
        stats = four["stats"]
        report("4 periods, gap", 100 * four["gap"], "%")
        report("4 periods, cost", four["expected_cost"])
        report("4 periods, solve", stats["solve_seconds"], "s")
        report("4 periods, build", stats["build_seconds"], "s")
        report("4 periods, worker with its solver processes", peak.mb, "MB")
        ratio = stats["solve_seconds"] / three["stats"]["solve_seconds"]
        report("solve time, 4 periods over 3", ratio, "times")

        solver |= {"backend": "cbc", "time_limit_seconds": 30}
        cbc = stack.client.solve(chair(4, solver=solver), every=0.2)
        report("4 periods, CBC with a 30 s limit, whole job", cbc["stats"]["total_seconds"], "s")
        report("4 periods, CBC with a 30 s limit, gap", 100 * cbc["gap"], "%")


if __name__ == "__main__":
    main()
