"""How often the 95% intervals hold the exact answer, with rare and costly outcomes."""

from benchmarks.measure import report
from hedgeplan.planning.analysis import wait_and_see
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic import engine as dynamic
from hedgeplan.planning.engines.sddp import engine
from hedgeplan.planning.engines.sddp.search import FEWEST_PATHS
from hedgeplan.planning.simulation.evaluation import over_tree
from hedgeplan.planning.uncertainty.outcomes import Stream
from tests.cases import chair, problem_of
from tests.hard_requests import RARE_ORDER_OPTIMUM, rare_order

POLICIES, DRAWS = 10, 20


def of_the_cost(chance):
    """Against each policy's own cost, over its whole tree."""
    held, below = dict.fromkeys((FEWEST_PATHS, 200, 1000), 0), 0
    for seed in range(POLICIES):
        problem = problem_of(rare_order(seed, chance=chance))
        plan = engine.solve(problem, Control()).plan
        truth = over_tree(problem, plan.policy).cost
        below += plan.upper < RARE_ORDER_OPTIMUM - 0.01
        for paths in held:
            for draw in range(DRAWS):
                found = plan.policy.evaluate(Stream.SIMULATION, paths, draw, strain=False)
                held[paths] += abs(found.cost - truth) <= found.margin + 1e-9 * truth
    for paths, count in held.items():
        name = f"A large order with chance {chance}, {paths} paths: held"
        report(name, 100 * count / POLICIES / DRAWS, "%")
    return below


def of_wait_and_see(seeds=30):
    problem = problem_of(chair(4))
    plan = dynamic.solve(problem, Control()).plan
    truth, held = wait_and_see.wait_and_see(problem, plan, Control())[0].value, 0
    for seed in range(seeds):
        other = problem_of(chair(4, uncertainty={"seed": seed}))
        found = wait_and_see.sampled(other, plan, Control())[0]
        held += found.low <= truth <= found.high
    report("The paper's wait-and-see cost: held", 100 * held / seeds, "%")


def main():
    report("Of 10 upper bounds, below the optimum", of_the_cost(0.002))
    of_the_cost(0.02)
    of_wait_and_see()


if __name__ == "__main__":
    main()
