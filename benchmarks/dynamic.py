"""The dynamic engine against SCIP, and how it grows with the horizon and the factory."""

from benchmarks.measure import compare, other_checkout, report, solve_alone
from hedgeplan.planning.sizing import soonest_engine
from tests.cases import chair, problem_of, scaled_chair


def proof(request):
    result, seconds, mb = solve_alone(request, engine="dynamic", time_limit_seconds=900)
    assert result["status"] == "optimal" and result["gap"] == 0
    return result["stats"]["solve_seconds"], seconds, mb


def beside(src):
    solver = {"engine": "dynamic", "time_limit_seconds": 900}
    for periods in (4, 18, 60):
        compare(f"dynamic, {periods} periods", chair(periods), src, **solver)
    for periods in (4, 18):
        name = f"ten times the factory, {periods} periods"
        compare(name, scaled_chair(10, periods), src, rounds=1, **solver)


def main():
    if src := other_checkout(__doc__):
        beside(src)
        return
    result, _, _ = solve_alone(chair(4), engine="extensive", backend="scip", relative_gap=0.001)
    scip = result["stats"]["solve_seconds"]
    report("SCIP, 4 periods to a 0.1% gap", scip, "s")
    rounds = [{periods: proof(chair(periods)) for periods in (4, 18, 30, 45, 60)} for _ in range(3)]
    runs = {periods: sorted(each[periods] for each in rounds)[1] for periods in rounds[0]}
    for periods, (solve, _, _) in runs.items():
        report(f"dynamic, {periods} periods", solve, "s")
        report("  for each period", 1000 * solve / periods, "ms")
    report("SCIP's 4 periods over dynamic's 4", scip / runs[4][0], "times")
    report("SCIP's 4 periods over dynamic's 18", scip / runs[18][0], "times")
    report("18 periods, whole command", runs[18][1], "s")
    report("18 periods, memory", runs[18][2], "MB")
    for periods in (4, 18):
        solve, seconds, mb = proof(scaled_chair(10, periods))
        report(f"ten times the factory, {periods} periods", solve, "s")
        report("  whole command", seconds, "s")
        report("  memory", mb, "MB")
    for periods in (6, 18, 60):
        fits = (
            n
            for n in range(1, 60)
            if soonest_engine(problem_of(scaled_chair(n, periods))) == "dynamic"
        )
        report(f"largest factory that auto gives to dynamic, {periods} periods", max(fits), "times")


if __name__ == "__main__":
    main()
