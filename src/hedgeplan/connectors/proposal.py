"""A first mapping file, from the likeness of names."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta

from hedgeplan.connectors.demand import yearly_mean
from hedgeplan.connectors.erp import Erp, Key, Product, Unit
from hedgeplan.connectors.families import category_names
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.schemas.plan import PlanRequest

_MOST_LISTED = 50


def propose(erp: Erp, mapping: Mapping, plan: PlanRequest, today: date) -> str:
    """As TOML."""
    sold: dict[Key, float] = defaultdict(float)
    for product, _, quantity in erp.sales(today - timedelta(days=365)):
        sold[product] += quantity
    free = sorted(erp.products.values(), key=lambda each: each.code)
    planned = {p.id: yearly_mean(p.demand, plan.period_length) for p in plan.products}
    lines = ["# Proposed from the likeness of names. Check each family before you use --write."]
    lines += _settings(mapping)
    tables = {}
    # The longer name first, so that "garden chair" gets its products before "chair" does.
    for name in sorted(planned, key=lambda each: -len(_words(each))):
        categories, members = _alike(name, free, erp.products.values())
        if not members and len(planned) == 1:
            members = [each for each in free if each.makeable and sold[each.key] > 0]
        unit = _likeliest_unit(members, sold, planned[name])
        tables[name] = list(_table(name, categories, members, unit))
        taken = set(members)
        free = [each for each in free if each not in taken]
    lines += [line for name in planned for line in ("", *tables[name])]
    return "\n".join([*lines, *_others(free, sold), ""])


def for_items(mapping: Mapping) -> str:
    """As TOML."""
    lines = ["# With no [families], a sync plans the ERP's own items.", *_settings(mapping)]
    lines += [
        "",
        "# To plan only some, with all that goes into them:",
        "# categories = []",
        "# exclude = []",
    ]
    return "\n".join([*lines, ""])


def _settings(mapping: Mapping) -> list[str]:
    """Not the horizon, which is the template's own once that exists."""
    given = mapping.model_dump(exclude_unset=True, exclude={"periods", "period_length"})
    return [f"{k} = {_quoted(v)}" for k, v in (given | {"service": mapping.service}).items()]


def _alike(
    name: str, free: Sequence[Product], everything: Collection[Product]
) -> tuple[list[str], list[Product]]:
    """Whole categories if there are such, and otherwise single products."""
    words = _words(name)
    leaves = {part for each in free for path in each.categories for part in path}
    like = sorted(each for each in leaves if words and words <= _words(each))
    like = [each for each in like if words == _words(each)] or like
    inside = {each for each in everything if not category_names(each).isdisjoint(like)}
    if inside:
        members = [each for each in free if each in inside]
        return like if len(members) == len(inside) else [], members
    return [], [each for each in free if words and words <= _words(f"{each.code} {each.name}")]


def _likeliest_unit(
    members: Sequence[Product], sold: dict[Key, float], expected: float
) -> Unit | None:
    """That in which a year's sales come nearest to what the template expects."""

    def distance(unit: Unit) -> float:
        alike = (each for each in members if each.unit.kind == unit.kind)
        total = sum(max(0, sold[each.key]) * each.unit.size / unit.size for each in alike)
        return abs(math.log((total + 1) / (expected + 1)))

    return min((each.unit for each in members), key=distance, default=None)


def _table(
    name: str, categories: Sequence[str], members: Sequence[Product], unit: Unit | None
) -> Iterator[str]:
    heading = f"[families.{name if re.fullmatch('[A-Za-z0-9_-]+', name) else _quoted(name)}]"
    if not unit:
        yield from ("# Nothing has a name like this one.", f"# {heading}", "# categories = []")
        return
    yield heading
    codes = sorted({each.code for each in members})
    if categories:
        yield f"categories = {_listed(categories)}"
        yield f"# Today: {_listed(codes[:10])}{' and more' if len(codes) > 10 else ''}"
    else:
        yield f"products = {_listed(codes)}"
    yield f"unit = {_quoted(unit.name)}  # What the template counts in."
    for each in members:
        if each.unit.kind != unit.kind:
            question = f"How many {_quoted(unit.name)} is one {_quoted(each.unit.name)}?"
            yield f"# factors.{_quoted(each.code)} = 1  # {question}"


def _others(free: Sequence[Product], sold: dict[Key, float]) -> Iterator[str]:
    by_category = defaultdict(list)
    for each in free:
        if sold[each.key] > 0:
            by_category[" / ".join(next(iter(each.categories), ()))].append(each.code)
    if by_category:
        yield from ("", "# Sold in the last year, and in no family:")
    for category, codes in list(by_category.items())[:_MOST_LISTED]:
        where = _quoted(category) if category else "No category"
        yield f"#   {where}: {_listed(codes[:10])}{' and more' if len(codes) > 10 else ''}"


def _words(name: str) -> set[str]:
    """Without the endings of English plurals."""
    found = re.findall(r"[^\W_]+", name.casefold())
    return {re.sub(r"(?<=..)(ies|es|s|e|y)$", "", word) for word in found}


def _listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_quoted, texts))}]"


def _quoted(text: str) -> str:
    plain = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08X}" for c in text)
    return '"' + "".join(plain).replace("\\U00000022", '\\"') + '"'
