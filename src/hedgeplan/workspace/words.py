"""The catalogue's labels, units and descriptions, and a request's faults, in a sheet's words."""

import dataclasses
import re
from functools import cache

from hedgeplan.workbook.fields import FIELDS, Field
from hedgeplan.workbook.page import note_on, reworded

_LABELS = {
    "products.components": "Amount per unit",
    "products.routes.components": "Amount per unit",
    "products.like.product": "Sells like",
    "products.like.factor": "Times as much",
    "resources.overtime.cost": "Overtime cost",
    "resources.overtime.max": "Max overtime",
    "solver.relative_gap": "Close enough at",
    "uncertainty.max_outcomes": "Outcomes per period",
}
_NOTES = {
    "periods": "How far ahead to plan.",
    "start": "Such as 2027-01, 2027-W05 or 2027-Q1. Dated figures stay on their dates.",
    "period_length": "If you change it, demand, capacities and costs per period are converted.",
    "workforce.capacity": "What one worker can do in a period, in hours or pieces.",
    "crews.capacity": "What one worker can do in a period, in hours or pieces.",
    "resources.capacity": "How much of it a period has, such as hours or tonnes.",
    "products.demand": "What you expect to sell.",
    "products.persistence": "The share of a surprise in demand that lasts into later periods.",
    "products.service_level": "The share of each period's demand that may not wait as backlog.",
    "products.fill_rate": "The share of all demand that is to be served on time.",
    "products.previous_production": "What the last plan was to make. If empty, the last run's.",
    "uncertainty.correlation": "How far the demands of any two products move together, up to 1.",
    "uncertainty.seed": "The same figures and seed give the same plan.",
    "uncertainty.first_period_outcomes": "How often the first period's demand is drawn.",
    "uncertainty.max_outcomes": "More make the plan surer, and the run slower.",
    "whole_units": "Whether quantities are whole numbers.",
    "production_timing": "Before demand if you make to stock, and after it if you make to order.",
    "solver.backend": "The solver that the extensive method uses.",
    "risk.level": "At 95%, the worst futures are the worst 5%.",
    "risk.weight": "0% minds only the expected cost, and 100% only the worst futures.",
    "solver.engine": "Auto picks the method that is likely to do best.",
    "solver.relative_gap": "Stop once the cost is proven to be this near the best possible.",
    "callback_url": "An address that is told when a run ends. Whoever runs Hedgeplan allows it.",
}
_SECTIONS = dict.fromkeys(("name", "currency", "start", "periods", "period_length"), "The plan")
_SECTIONS |= dict.fromkeys(("uncertainty", "risk"), "Uncertainty and risk")
_SECTIONS |= dict.fromkeys(("solver", "callback_url"), "Running it")
_UNITS = {"fraction of 1": "%", "product units": "units", "count": "", "correlation": ""}
_UNITS |= {"capacity units": "hours or pieces", "resource units": "", "storage units": ""}
_UNITS |= {"workers": ""}
_PHRASES = {
    "Input should be greater than": "Type more than",
    "String should have": "Type",
    "It has 0 of set, add and factor. Give exactly one": "Fill in Set to, Add or Multiply by",
    "of set, add and factor": "of Set to, Add and Multiply by",
    "it to products": "it to the sheet Products",
    "under own_plan.suppliers": "in a row Ordered",
    "is under own_plan.routes too": "also has rows by route",
    "he request": "he plan",
    "the workbook": "the plan",
    "Left out": "If empty",
    "leave this out": "empty this cell",
    "correlation is set": "Correlation under Settings is set",
    "its own id": "its own name",
    "The id ": "The name ",
}
_PLAIN = {each.name: each for each in FIELDS if "by_period" not in each.path}


def label_of(field: Field) -> str:
    return _LABELS.get(field.name) or field.label


def unit_of(field: Field, currency: str | None, length: str) -> str:
    if field.shape == "forecast":
        return "units" if field.path[0] == "products" else ""
    own = {"currency": currency or "", "periods": f"{length}s"}
    return (_UNITS | own).get(field.unit, field.unit)


@cache
def description_of(field: Field) -> str:
    """Without the default, which a cell shows itself."""
    plain = dataclasses.replace(_PLAIN.get(field.name, field), default=None)
    return _NOTES.get(field.name) or _phrased(note_on(plain))


def section_of(field: Field) -> str:
    return _SECTIONS.get(field.path[0], "" if field.path[0] == "workforce" else "Rules")


def plainly(fault: str) -> str:
    return reworded(_phrased(re.sub(r"(?<![\w'])/[\w/]+", "another row", fault)))


def _phrased(text: str) -> str:
    for phrase, plain in _PHRASES.items():
        text = text.replace(phrase, plain)
    return text
