"""The stages joined again, along one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Indices
from hedgeplan.planning.model.stages import StageModel
from hedgeplan.planning.solvers.program import Program


@dataclass(frozen=True)
class Chain:
    """All stages as one program, for a single scenario: at first each stage's first outcome."""

    program: Program
    columns: Indices
    """Where each stage's variables start, and then where they end."""
    rows: Indices
    link_columns: list[Indices]
    """For each stage, the variables of the one before it that its links start from."""


def chain(stages: Sequence[StageModel]) -> Chain:
    columns = np.cumsum([0, *(each.width for each in stages)])
    rows = np.cumsum([0, *(len(each.program.row_lower) for each in stages)])
    starts = [np.empty(0, dtype=np.int64)]
    starts += [
        columns[k] + stages[k].state[stage.link_inputs] for k, stage in enumerate(stages[1:])
    ]
    whole = Program.side_by_side([_first_case(each) for each in stages])
    links = sparse.csr_matrix(
        (
            np.concatenate([each.planned.links[0] for each in stages]),
            (
                np.concatenate([rows[k] + each.link_rows for k, each in enumerate(stages)]),
                np.concatenate(starts),
            ),
        ),
        shape=whole.matrix.shape,
    )
    return Chain(replace(whole, matrix=whole.matrix + links), columns, rows, starts)


def _first_case(stage: StageModel) -> Program:
    lower, row_lower = np.split(stage.planned.lower[0], [stage.width])
    upper, row_upper = np.split(stage.planned.upper[0], [stage.width])
    return replace(
        stage.program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
    )
