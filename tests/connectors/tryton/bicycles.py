"""A bicycle maker in Tryton: bicycles take wheels and frames, which take what is bought."""

import random
from datetime import timedelta

from hedgeplan.connectors.tryton_rpc import encoded, money
from tests.connectors.company import TODAY, Document, Line, month, one
from tests.connectors.tryton.seed import Seed

GOODS = {
    # Name, category, unit, cost, price, stock.
    "CITY": ("City bicycle", "Bicycles", "piece", 210, 480, 20),
    "TOUR": ("Touring bicycle", "Bicycles", "piece", 260, 690, 6),
    "FRAME": ("Frame", "Assemblies", "piece", 55, None, 15),
    "WHEEL": ("Wheel", "Assemblies", "piece", 38, None, 40),
    "TUBE": ("Steel tube", "Parts", "kg", 4, None, 300),
    "RIM": ("Rim", "Parts", "piece", 12, None, 200),
    "SPOKE": ("Spoke", "Parts", "piece", 0.2, None, 7000),
    "SADDLE": ("Saddle", "Parts", "piece", 14, None, 90),
    "GREASE": ("Grease", "Parts", "kg", 9, None, 4),
}
BOMS = {
    # How many it makes, of what, on which centres, in how many days.
    "FRAME": (10, [("TUBE", 25, "kg")], ["Welding"], 4),
    "WHEEL": (2, [("RIM", 2, "piece"), ("SPOKE", 6, "dozen")], ["Wheel building"], 2),
    "CITY": (1, [("FRAME", 1, "piece"), ("WHEEL", 2, "piece")], ["Assembly"], 1),
    "TOUR": (1, [("FRAME", 1, "piece"), ("WHEEL", 2, "piece")], ["Assembly"], 2),
}
HOURS = {"FRAME": 0.5, "WHEEL": 0.25, "CITY": 0.75, "TOUR": 1}
"""For one unit, as last month's productions took."""


def span(**length):
    return {"__class__": "timedelta", "seconds": timedelta(**length).total_seconds()}


def created(rows):
    return [["create", list(rows)]]


class Bicycles(Seed):
    def fill(self):
        self.products, self.templates, self.categories = {}, {}, {}
        for code, (name, category, unit, cost, price, _) in GOODS.items():
            self.good(code, name, category, unit, cost, price, made=code in BOMS)
        self.change("GREASE", shelf_life_state="optional", shelf_life_time=540)
        self.change("SPOKE", purchase_uom=self.units["dozen"])
        self.suppliers()
        self.workshop()
        for number in range(1, 4):
            self.new("company.employee", party=self.party(f"Employee {number}"))
        self.history()

    def good(self, code, name, category, unit="piece", cost=0, price=None, made=False):
        if category not in self.categories:
            self.categories[category] = self.new("product.category", name=category)
        self.templates[code] = self.new(
            "product.template",
            name=name,
            code=code,
            type="goods",
            producible=made,
            purchasable=not made,
            salable=bool(price),
            list_price=price and money(price),
            categories=[["add", [self.categories[category]]]],
            **dict.fromkeys(("default_uom", "sale_uom", "purchase_uom"), self.units[unit]),
        )
        self.variant(code, code, cost_price=money(cost))

    def variant(self, code, of, **values):
        self.products[code] = self.new("product.product", template=self.templates[of], **values)

    def change(self, code, **values):
        self.rpc.call("product.template", "write", [self.templates[code]], values)

    def currency_at(self, code, rate=None):
        rates = [{"date": encoded(month(-1)), "rate": money(rate)}] if rate else []
        return self.new("currency.currency", name=code, code=code, rates=created(rates))

    def suppliers(self):
        self.new(
            "currency.currency.rate", currency=self.currency, date=encoded(month(-1)), rate=money(1)
        )
        self.steel, self.parts = self.party("Steel supplier"), self.party("Parts supplier")
        self.rpc.call("party.party", "write", [self.parts], {"supplier_lead_time": span(days=7)})
        self.offer("TUBE", self.steel, {100: 4, 1000: 3.5}, lead_time=span(days=14))
        self.offer("RIM", self.parts, {50: 15}, currency=self.currency_at("USD", 1.25))
        self.offer("SPOKE", self.parts, {100: 2.4})
        self.offer("SADDLE", self.parts, {0: 14}, lead_time=span(days=21))
        self.offer("GREASE", self.parts, {1: 9})

    def offer(self, code, party, prices, **values):
        prices = created({"quantity": q, "unit_price": money(p)} for q, p in prices.items())
        values = {"template": self.templates[code], "currency": self.currency} | values
        return self.new("purchase.product_supplier", party=party, prices=prices, **values)

    def lines(self, *lines):
        return [self.amount(Line(*each)) for each in lines]

    def workshop(self):
        self.plant = self.centre("Plant")
        self.operations = {}
        for name, rates in {"Welding": [30, 40], "Wheel building": [20], "Assembly": [24]}.items():
            kind = self.new("production.work.center.category", name=name)
            self.operations[name] = self.new(
                "production.routing.operation", name=name, work_center_category=kind
            )
            for number, rate in enumerate(rates, 1):
                cost = {"cost_method": "hour", "cost_price": money(rate)}
                self.centre(f"{name} {number}", parent=self.plant, category=kind, **cost)
        kit = self.new(
            "production.bom",
            name="Fitting kit",
            phantom=True,
            phantom_unit=self.units["piece"],
            phantom_quantity=10,
            inputs=created(self.lines(("SADDLE", 10, "piece"), ("GREASE", 200, "g"))),
        )
        fitted = [{"phantom_bom": kit, "unit": self.units["piece"], "quantity": 1}]
        self.recipes = {}
        for code, (batch, parts, operations, days) in BOMS.items():
            inputs = self.lines(*parts) + (fitted if GOODS[code][1] == "Bicycles" else [])
            self.recipe(code, inputs, self.lines((code, batch, "piece")), operations)
            self.new("production.lead_time", product=self.products[code], lead_time=span(days=days))

    def centre(self, name, **values):
        return self.new("production.work.center", name=name, warehouse=self.places["WH"], **values)

    def recipe(self, code, inputs, outputs, operations):
        bom = self.new(
            "production.bom", name=code, inputs=created(inputs), outputs=created(outputs)
        )
        steps = created({"operation": self.operations[name]} for name in operations)
        routing = self.new("production.routing", name=code, steps=steps, boms=[["add", [bom]]])
        self.recipes[code] = {"product": self.products[code], "bom": bom, "routing": routing}
        self.new("product.product-production.bom", **self.recipes[code])

    def history(self):
        dice = random.Random(1)
        for back in range(18, 0, -1):
            usual = (("CITY", 60), ("TOUR", 25))
            lines = (Line(code, round(q * dice.gauss(1, 0.1)), "piece") for code, q in usual)
            self.order("sale", Document("done", month(-back, 3), tuple(lines)))
        self.order("sale", one("open", TODAY, "TOUR", 12), shipping_date=encoded(month(1, 25)))
        for code, (_, _, unit, _, _, stock) in GOODS.items():
            line = Line(code, stock, unit)
            if code in BOMS:
                self.made(line, stock * HOURS[code])
            else:
                move = self.new("stock.move", **self.move(line, "lost_found", month(-1)))
                self.press("stock.move", [move], "do")

    def made(self, line, hours):
        day = month(-1, 10)
        production = self.new(
            "production",
            warehouse=self.places["WH"],
            location=self.places["PROD"],
            work_center=self.plant,
            effective_date=encoded(day),
            effective_start_date=encoded(day),
            outputs=created([self.move(line, "PROD", day)]),
            **self.amount(line) | self.recipes[line.code],
        )
        self.press("production", [production], "wait", "assign_force", "run")
        (work,) = self.ids("production.work", ["production", "=", production])
        cycle = self.new("production.work.cycle", work=work)
        self.press("production.work.cycle", [cycle], "run", "do")
        self.rpc.call("production.work.cycle", "write", [cycle], {"duration": span(hours=hours)})
        self.press("production", [production], "do")
