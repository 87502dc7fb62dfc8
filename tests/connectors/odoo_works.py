"""A bicycle works inside the fake Odoo, and what people do in it."""

from tests.connectors.company import OURS, TODAY, month
from tests.connectors.fake_odoo import FakeOdoo

NOW = f"{TODAY} 10:00:00"


class Works(FakeOdoo):
    """A bicycle takes two wheels and a kit of bolts, and a wheel takes steel."""

    def __init__(self, version):
        super().__init__(version)
        self.own = {"company_id": self.firms[OURS]}
        self.places["supplier"] = self.add("stock.location", usage="supplier")
        self.dollar = self.add("res.currency", name="USD", rate=1.25, date=str(TODAY))
        self.mill, self.smith = (self.add("res.partner", name=n) for n in ("Mill", "Smith"))
        self.good("BIKE", standard_price=100, lst_price=400)
        self.good("WHEEL", standard_price=20, lst_price=1)
        self.good("STEEL", "g", use_expiration_date=True, expiration_time=400)
        self.good("KIT", lst_price=1)
        self.good("BOLT", standard_price=0.1)
        self._workshop()
        self.bike = self.bom("BIKE", produce_delay=2)
        self.part(self.bike, "WHEEL", 2)
        self.part(self.bike, "KIT", 1)
        self.part(self.bom("KIT", type="phantom"), "BOLT", 1, "dozen")
        wheel = self.bom("WHEEL", 1, "dozen")
        self.part(wheel, "STEEL", 6, "kg")
        for bom, minutes in ((self.bike, 30), (wheel, 72)):
            self.add(
                "mrp.routing.workcenter", bom_id=bom, workcenter_id=self.bench, time_cycle=minutes
            )
        self.price("STEEL", self.mill, 5, "kg", min_qty=10, currency_id=self.dollar, delay=7)
        self.price("STEEL", self.mill, 4, "kg", min_qty=1000, currency_id=self.dollar, delay=7)
        self.price("BOLT", self.smith, 0.2, discount=50)

    def _workshop(self):
        self.calendar = self.add("resource.calendar", name="Days", tz="Asia/Tokyo")
        for day in "01234":
            for period, start, end in (
                ("morning", 8, 12),
                ("lunch", 12, 13),
                ("afternoon", 13, 17),
            ):
                shift = {"dayofweek": day, "hour_from": start, "hour_to": end, "day_period": period}
                self.add("resource.calendar.attendance", calendar_id=self.calendar, **shift)
        self.resource = self.add("resource.resource", name="Bench")
        self.bench = self.add(
            "mrp.workcenter",
            name="Bench",
            costs_hour=40,
            time_efficiency=80,
            time_start=10,
            time_stop=5,
            resource_calendar_id=self.calendar,
            resource_id=self.resource,
            **{"default_capacity": 1} if self.version < 19 else {},
        )

    def goods(self, code, unit="piece"):
        return {"product_id": self.products[code], "product_uom_id": self.units[unit]}

    def part(self, bom, code, quantity, unit="piece", **values):
        self.add(
            "mrp.bom.line", bom_id=bom, product_qty=quantity, **self.goods(code, unit), **values
        )

    def price(self, code, vendor, price, unit="piece", **values):
        template = self.tables["product.product"][self.products[code]]["product_tmpl_id"]
        usual = {"currency_id": self.euro, "delay": 1, "product_uom_id": self.units[unit]}
        terms = {"partner_id": vendor, "price": price, "product_tmpl_id": template}
        self.add("product.supplierinfo", **usual | terms | values)

    def sell(self, code, quantity, delivered=0, lead=0, **values):
        heading = self.own | {"state": "sale"}
        usual = {"date_order": NOW, "delivery_status": "partial" if delivered else "pending"}
        return self.add(
            "sale.order.line",
            order_id=self.add("sale.order", **heading | usual | values),
            product_uom_qty=quantity,
            qty_delivered=delivered,
            customer_lead=lead,
            **heading | self.goods(code),
        )

    def buy(self, code, quantity, received=0):
        heading = self.own | {"state": "purchase"}
        return self.add(
            "purchase.order.line",
            order_id=self.add("purchase.order", receipt_status="pending", **heading),
            product_qty=quantity,
            qty_received=received,
            date_planned=f"{month(1)} 08:00:00",
            **heading | self.goods(code),
        )

    def move(self, code, quantity, source, target, state="done", **links):
        return self.add(
            "stock.move",
            state=state,
            date=NOW,
            product_uom_qty=quantity,
            quantity=quantity if state == "done" else 0,
            location_id=self.places[source],
            location_dest_id=self.places[target],
            **self.own | self.goods(code) | links,
        )

    def ship(self, line, code, quantity, state="done", returned=0):
        sent = self.move(code, quantity, "internal", "customer", state, sale_line_id=line)
        if returned:
            links = {"sale_line_id": line, "origin_returned_move_id": sent}
            self.move(code, returned, "customer", "internal", **links)

    def split(self, key, first):
        """Both parts keep the origin."""
        row = self.tables["mrp.production"][key]
        rest = {"product_qty": row["product_qty"] - first, "backorder_sequence": 2}
        self.add("mrp.production", **row | rest)
        row.update(product_qty=first, backorder_sequence=1)
