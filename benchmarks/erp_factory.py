"""An invented factory of three levels, in the fake ERPNext."""

import random
from collections import defaultdict
from datetime import timedelta

from tests.connectors.company import OURS, TODAY, month
from tests.connectors.fake_erpnext import FakeErpNext

CENTRES, SUPPLIERS, LINES_AN_ORDER, MONTHS = 10, 30, 5, 36
_SHIFT_HOURS, _UTILISATION = 8 * 21, 0.8


class LargeFactory(FakeErpNext):
    """Of its items 60% are sold, 25% are sub-assemblies and 15% are bought."""

    def __init__(self, items, lines):
        super().__init__()
        kept = ("Company", "UOM", "Item Group", "Warehouse")
        self.tables = {name: rows if name in kept else {} for name, rows in self.tables.items()}
        self._dice, self._costs, self._boms = random.Random(0), {}, {}
        self.add("Price List", "Standard", enabled=1)
        for each in range(SUPPLIERS):
            self.add("Supplier", f"Supplier {each}", supplier_name=f"Supplier {each}")
        parts = [self._bought(f"PART-{each}") for each in range(items * 15 // 100)]
        subs = [self._made(f"SUB-{each}", parts, 3, each % 4) for each in range(items // 4)]
        goods = [
            self._made(f"GOOD-{each}", subs, 2, 4 + each % (CENTRES - 4), sold=True)
            for each in range(items - len(parts) - len(subs))
        ]
        monthly, load = self._sell(goods, lines), defaultdict(float)
        for code in (*goods, *subs):
            components, centre, minutes = self._boms[code]
            load[centre] += monthly[code] * minutes / 60
            for part, amount in components.items():
                monthly[part] += monthly[code] * amount
        for centre, hours in load.items():
            machines = int(hours / _UTILISATION / _SHIFT_HOURS) + 1
            self._centre(centre, machines)
        for code, amount in monthly.items():
            stock = round(amount * self._dice.uniform(0.3, 2 if code in parts else 1))
            self.add("Bin", warehouse=f"Stores - {OURS}", item_code=code, actual_qty=stock)

    def _add_item(self, code, cost, **values):
        self._costs[code] = cost
        common = {"item_group": "All Item Groups", "stock_uom": "Nos", "is_stock_item": 1}
        return self.add("Item", code, item_name=code, valuation_rate=cost, **common | values)

    def _price(self, code, rate, **values):
        common = {"price_list": "Standard", "currency": "EUR", "uom": "Nos"}
        self.add("Item Price", item_code=code, price_list_rate=round(rate, 2), **common | values)

    def _bought(self, code):
        dice = self._dice
        terms = {
            "lead_time_days": dice.choice([3, 10, 21, 30, 60]),
            "min_order_qty": dice.choice([0, 100, 500]),
        }
        self._add_item(code, round(dice.uniform(1, 10), 2), is_purchase_item=1, **terms)
        supplier = f"Supplier {dice.randrange(SUPPLIERS)}"
        self.add_row("Item", code, "Item Supplier", supplier=supplier)
        self._price(code, self._costs[code], buying=1, supplier=supplier)
        return code

    def _made(self, code, below, count, centre, sold=False):
        dice, bom = self._dice, f"BOM-{code}"
        components = {part: dice.randint(1, 3) for part in dice.sample(below, count)}
        minutes, centre = dice.randint(3, 18), f"Centre {centre}"
        cost = minutes + sum(self._costs[part] * amount for part, amount in components.items())
        self._add_item(code, cost, default_bom=bom, lead_time_days=dice.randint(1, 5))
        self._boms[code] = components, centre, minutes
        self.add("BOM", bom, docstatus=1, is_active=1, quantity=1, with_operations=1)
        for part, amount in components.items():
            self.add_row("BOM", bom, item_code=part, stock_qty=amount)
        step = {"workstation": centre, "batch_size": 1}
        self.add_row("BOM", bom, "BOM Operation", time_in_mins=minutes, **step)
        if dice.random() < 0.3:
            self.add_row("BOM", bom, "BOM Operation", time_in_mins=45, fixed_time=1, **step)
        if sold:
            self._price(code, 1.6 * cost, selling=1)
        return code

    def _centre(self, name, machines):
        sunday = TODAY - timedelta(TODAY.weekday() + 1)
        self.add("Holiday List", name, from_date=str(month(-1)), to_date=str(month(14)))
        for day in (sunday + timedelta(7 * week - back) for week in range(62) for back in (0, 1)):
            self.add_row("Holiday List", name, "Holiday", holiday_date=str(day), weekly_off=1)
        self.add("Workstation", name, hour_rate=60, production_capacity=machines, holiday_list=name)
        shift = {"start_time": "8:00:00", "end_time": "16:00:00", "enabled": 1}
        self.add_row("Workstation", name, "Workstation Working Hour", **shift)

    def _sell(self, goods, lines):
        """Returns what each sells in a month. The orders of the last two weeks are open."""
        dice, days, monthly = self._dice, (TODAY - month(-MONTHS)).days, defaultdict(float)
        weights = [dice.uniform(1, 10) for _ in goods]
        sold = iter(dice.choices(goods, weights, k=lines))
        for _ in range(lines // LINES_AN_ORDER):
            day = TODAY - timedelta(dice.randrange(days))
            done = (due := day + timedelta(14)) < TODAY
            order = self.add(
                "Sales Order",
                company=OURS,
                docstatus=1,
                status="Completed" if done else "To Deliver and Bill",
                transaction_date=str(day),
                selling_price_list="Standard",
            )
            for _ in range(LINES_AN_ORDER):
                code, amount = next(sold), dice.randint(1, 20)
                monthly[code] += amount / MONTHS
                line = {"qty": amount, "conversion_factor": 1, "delivered_qty": amount * done}
                self.add_row("Sales Order", order, item_code=code, delivery_date=str(due), **line)
        return monthly
