"""The mapping's rules, applied to the ERP's products."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from hedgeplan.connectors.erp import Key, Product
from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.mapping import FamilyRule
from hedgeplan.wording import nearest, some_of


@dataclass(frozen=True)
class Family:
    id: str
    """A product of the template."""
    unit: str
    members: dict[Product, float]
    """How many of the family's units one of each product's own makes."""


def families_of(
    rules: Mapping[str, FamilyRule], products: Collection[Product], planned: Sequence[str]
) -> list[Family]:
    """In the template's order. A product that is named beats one that its category brings in."""
    if not rules:
        raise BadMapping(f"The mapping has no family. Add a table such as [families.{planned[0]}].")
    for name in rules:
        if name not in planned:
            raise _fault(name, f"The template has no such product. {nearest(name, planned)}")
    named = {name: _named(name, rule.products, products) for name, rule in rules.items()}
    taken = {product for each in named.values() for product in each}
    owners: dict[Key, str] = {}
    families = []
    for name in filter(rules.__contains__, planned):
        rule = rules[name]
        left_out = taken | set(_named(name, rule.exclude, products))
        brought = [p for p in _in_categories(name, rule.categories, products) if p not in left_out]
        members = sorted(named[name] + brought, key=lambda each: (each.code, each.key))
        if not members:
            raise _fault(name, "It has no product. List its categories or products.")
        for product in members:
            if (other := owners.setdefault(product.key, name)) != name:
                raise _fault(
                    name, f"{product.code!r} is in {other!r} too. List it under products of one."
                )
        families.append(_measured(name, rule, members, products))
    return families


def category_names(product: Product) -> set[str]:
    """Of its categories and all above them, alone and as paths such as `Goods / Chairs`."""
    return {
        " / ".join(path[first : last + 1])
        for path in product.categories
        for last in range(len(path))
        for first in range(last + 1)
    }


def _named(family: str, codes: Sequence[str], products: Collection[Product]) -> list[Product]:
    known, wanted = {each.code for each in products}, set(codes)
    for code in codes:
        if code not in known:
            raise _fault(family, f"The ERP has no product {code!r}. {nearest(code, sorted(known))}")
    return [each for each in products if each.code in wanted]


def _in_categories(
    family: str, wanted: Sequence[str], products: Collection[Product]
) -> list[Product]:
    if not wanted:
        return []
    names = {each: category_names(each) for each in products}
    known = set().union(*names.values())
    for name in wanted:
        if name not in known:
            advice = nearest(name, sorted(known))
            raise _fault(family, f"The ERP has no goods in a category {name!r}. {advice}")
    return [each for each in products if not names[each].isdisjoint(wanted)]


def _measured(
    name: str, rule: FamilyRule, members: Sequence[Product], products: Collection[Product]
) -> Family:
    if strays := rule.factors.keys() - {each.code for each in members}:
        raise _fault(name, f"factors has {min(strays)!r}, which is not in the family.")
    plain = [each for each in members if each.code not in rule.factors]
    units = sorted({each.unit.name for each in plain})
    if rule.unit is None and len(units) > 1:
        raise _fault(
            name,
            f"Its products are kept in {some_of(units)}. Set unit to the one that the template "
            "counts in.",
        )
    wanted = rule.unit or next(iter(units), "")
    unit = next((each.unit for each in (*plain, *products) if each.unit.name == wanted), None)
    factors = {}
    for each in members:
        if each.code in rule.factors:
            factors[each] = rule.factors[each.code]
        elif unit and unit.kind == each.unit.kind:
            factors[each] = each.unit.size / unit.size
        else:
            raise _fault(
                name,
                f"{each.code!r} is kept in {each.unit.name}, which does not convert to {wanted}. "
                f"Say under factors how many of those one {each.unit.name} is.",
            )
    return Family(name, wanted, factors)


def _fault(family: str, text: str) -> BadMapping:
    return BadMapping(f"Family {family!r} of the mapping: {text}".rstrip())
