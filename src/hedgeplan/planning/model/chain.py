"""The stages joined again, with one outcome each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.model.stages import StageModel
from hedgeplan.planning.solvers.program import Program


@dataclass(frozen=True)
class Chain:
    """All stages as one program: at first with each stage's first outcome."""

    program: Program
    columns: Indices
    """Where each stage's variables start, and then where they end."""
    rows: Indices
    link_columns: list[Indices]
    """For each stage, the variables of the one before it that its links start from."""
    chances: Floats
    """Of reaching each stage, by which its costs are weighted."""


def chain(stages: Sequence[StageModel]) -> Chain:
    columns = np.cumsum([0, *(each.width for each in stages)])
    rows = np.cumsum([0, *(len(each.program.row_lower) for each in stages)])
    starts = [np.empty(0, dtype=np.int64)]
    chances = np.ones(len(stages))
    for k, stage in enumerate(stages[1:], 1):
        parent = stage.place.parent
        starts.append(columns[parent] + stages[parent].state[stage.link_inputs])
        chances[k] = chances[parent] * stage.place.chance
    whole = Program.side_by_side([_first_case(each) for each in stages])
    whole = replace(whole, cost=whole.cost * chances.repeat(np.diff(columns)))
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
    return Chain(replace(whole, matrix=whole.matrix + links), columns, rows, starts, chances)


def _first_case(stage: StageModel) -> Program:
    lower, row_lower = np.split(stage.planned.lower[0], [stage.width])
    upper, row_upper = np.split(stage.planned.upper[0], [stage.width])
    return replace(
        stage.program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
    )
