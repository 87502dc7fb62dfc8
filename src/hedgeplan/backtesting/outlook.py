"""What is known of demand at the start of a period. Every method plans on the same."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from hedgeplan.arrays import Floats
from hedgeplan.backtesting.factory import Draft
from hedgeplan.planning.uncertainty.marginals import moments, quantiles
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import RequestPart


@dataclass(frozen=True)
class Outlook:
    demand: list[list[Distribution]]
    """By product and period: each period's own surprise."""
    persistence: Floats
    uncertainty: Draft
    """The forecast's part of a request's `uncertainty`."""

    @classmethod
    def of(cls, part: RequestPart) -> "Outlook":
        persistence = np.array([each.persistence for each in part.products])
        uncertainty = part.uncertainty.model_dump(exclude_none=True)
        return cls([each.demand for each in part.products], persistence, uncertainty)

    @cached_property
    def _moments(self) -> Floats:
        return np.array([[moments(each) for each in product] for product in self.demand]).T

    @property
    def mean(self) -> Floats:
        """By period and product."""
        return np.asarray(self._moments[0])

    @property
    def std(self) -> Floats:
        return np.asarray(self._moments[1])

    def state_in(self, draft: Draft) -> None:
        parts = zip(draft["products"], self.demand, self.persistence.tolist(), strict=True)
        for product, demand, persistence in parts:
            product |= {"demand": demand, "persistence": persistence}
        draft["uncertainty"] = self.uncertainty | draft.get("uncertainty", {})

    def surprises(self, periods: int, paths: int, generator: np.random.Generator) -> Floats:
        """Draws by period, path and product, before persistence."""
        count = len(self.demand)
        common = np.full((count, count), float(self.uncertainty.get("correlation", 0)))
        matrix = np.array(self.uncertainty.get("correlation_matrix") or common, dtype=np.float64)
        np.fill_diagonal(matrix, 1)
        sizes, axes = np.linalg.eigh(matrix)
        root = axes * np.sqrt(np.maximum(sizes, 0))
        levels = ndtr(generator.standard_normal((periods, paths, count)) @ root.T)
        drawn = [
            [quantiles(product[t], levels[t, :, i]) for i, product in enumerate(self.demand)]
            for t in range(periods)
        ]
        return np.array(drawn).transpose(0, 2, 1)

    def lasting(self, surprises: Floats) -> Floats:
        """The demand that those draws lead to."""
        mean = self.mean[: len(surprises), None, :]
        ratio = np.divide(surprises, mean, out=np.ones(surprises.shape), where=mean > 0)
        level = np.cumprod(1 + self.persistence * (ratio - 1), axis=0)
        return np.concatenate([surprises[:1], surprises[1:] * level[:-1]])
