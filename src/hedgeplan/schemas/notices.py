"""Warnings, and which of them ask for action."""

from typing import Literal, Self

from pydantic import model_validator

from hedgeplan.schemas.base import Output

NOTES = frozenset(
    {
        # How a plan was worked out.
        "sampled_outcomes",
        "simulated_cost",
        "feasibility_sampled",
        "estimated_bound",
        "outcomes_thinned",
        "rounded_input",
        "cut_off_at_zero",
        "end_of_horizon",
        "first_plan",
        "periods_frozen",
        "gap_missed",
        "stalled",
        "no_marginal_values",
        "no_protection",
        "no_stress_test",
        "no_vss",
        "no_wait_and_see",
        # What a forecast allows for by itself.
        "correlated_errors",
        "correlated_products",
        "intermittent",
        "large_orders",
        # How a backtest is played.
        "capacities_at_mean",
        "estimates_replaced",
    }
)
"""Every other code asks for action, so a new or unknown one is never hidden."""


class Notice(Output):
    """Something to know before relying on the answer."""

    code: str
    """A stable name for programs to test."""
    message: str
    """What it means and what to do, for people."""
    severity: Literal["action", "note"] = "action"
    """`action`: someone should look at it. `note`: it tells how the answer was worked out."""

    @model_validator(mode="after")
    def _rate(self) -> Self:
        if "severity" not in self.model_fields_set:
            self.severity = "note" if self.code in NOTES else "action"
        return self
