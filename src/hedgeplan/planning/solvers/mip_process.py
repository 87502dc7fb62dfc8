"""The subprocess in which long mixed-integer solves run."""

from hedgeplan.isolation import Send, serve
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.program import Program


def _solve(task: tuple[Program, mip.Options, float], send: Send) -> None:
    program, options, deadline = task
    send(mip.run(program, options, Control(deadline)))


if __name__ == "__main__":
    serve(_solve)
