"""Fills a blank Tryton with the company, over HTTP and through its own workflows."""

from collections import Counter

from hedgeplan.connectors.tryton_rpc import encoded, money
from tests.connectors import company
from tests.connectors.company import GOODS, OTHER, OURS, month, own_units

USER, PASSWORD = "planner", "demo-sync-secret"
GROUPS = ["Sales", "Purchase", "Stock", "Production"]
TEAM = "Employee 1"


class Seed:
    def __init__(self, rpc):
        self.rpc = rpc
        self.currency = self.new("currency.currency", name="Euro", code="EUR", symbol="E")
        self.companies = {
            name: self.new("company.company", party=self.party(name), currency=self.currency)
            for name in (OURS, OTHER)
        }
        both = [["add", list(self.companies.values())]]
        rpc.call("res.user", "write", [rpc.user], {"companies": both, "company_filter": "all"})
        self.add_user(USER, GROUPS)
        self.parties = {"sale": self.party("Customer 1"), "purchase": self.party("Supplier 1")}
        places = rpc.search("stock.location", [], ["code", "type"])
        self.places = {row["code"] or row["type"]: row["id"] for row in places}
        self.act_for(OURS)
        self.add_units()
        self.fill()

    def fill(self):
        self.catalogue()
        self.staff()
        self.opening_stock()
        for each in company.SALES:
            self.order("sale", each)
        self.order("sale", company.RETURN, sign=-1)
        for each in company.PURCHASES:
            self.order("purchase", each)
        for each in company.PRODUCTIONS:
            self.production(each)
        self.act_for(OURS)
        archived = [self.products[code] for code, good in GOODS.items() if good.archived]
        self.rpc.call("product.product", "write", archived, {"active": False})

    def new(self, model, **values):
        return self.rpc.call(model, "create", [values])[0]

    def ids(self, model, *domain):
        return self.rpc.call(model, "search", domain)

    def press(self, model, records, *buttons):
        for button in buttons:
            self.rpc.call(model, button, records)

    def act_for(self, name):
        self.company = self.rpc.context["company"] = self.companies[name]

    def party(self, name):
        return self.new("party.party", name=name, addresses=[["create", [{}]]])

    def add_user(self, login, groups, company_filter="all"):
        self.new(
            "res.user",
            login=login,
            name=login,
            password=PASSWORD,
            groups=[["add", self.ids("res.group", ["name", "in", groups])]],
            companies=[["add", list(self.companies.values())]],
            company=self.companies[OTHER],
            company_filter=company_filter,
        )

    def add_units(self):
        names = {"piece": "Unit", "kg": "Kilogram", "g": "Gram"}
        self.units = {k: self.ids("product.uom", ["name", "=", v])[0] for k, v in names.items()}
        (piece,) = self.rpc.call("product.uom", "read", [self.units["piece"]], ["category"])
        dozen = {"factor": 12, "rate": round(1 / 12, 12), "rounding": 0.01, "digits": 2}
        self.units["dozen"] = self.new(
            "product.uom", name="Dozen", symbol="dz", category=piece["category"], **dozen
        )

    def catalogue(self):
        categories, self.products = {}, {}
        for name, parent in company.CATEGORIES.items():
            categories[name] = self.new(
                "product.category", name=name, parent=categories.get(parent)
            )
        for code, good in GOODS.items():
            unit = self.units[good.unit]
            template = self.new(
                "product.template",
                name=good.name,
                code=code,
                type="goods",
                producible=good.made,
                salable=True,
                purchasable=True,
                list_price=money(10),
                categories=[["add", [categories[good.category]]]],
                **dict.fromkeys(("default_uom", "sale_uom", "purchase_uom"), unit),
            )
            self.products[code] = self.new("product.product", template=template)
        for code, boards in (("CHAIR-OAK", 2), ("TABLE", 6)):
            sides = {
                side: [["create", [self.amount(company.Line(what, quantity, "piece"))]]]
                for side, what, quantity in (("inputs", "BOARD", boards), ("outputs", code, 1))
            }
            bom = self.new("production.bom", name=code, **sides)
            self.new("product.product-production.bom", product=self.products[code], bom=bom)

    def amount(self, line, sign=1):
        product, unit = self.products[line.code], self.units[line.unit]
        return {"product": product, "unit": unit, "quantity": sign * line.quantity}

    def staff(self):
        supervisor = self.new(
            "company.employee", party=self.party(TEAM), company=self.companies[OURS]
        )
        others = list(company.STAFF)
        others.remove((OURS, "", None))
        for number, (firm, team, leaves) in enumerate(others, 2):
            self.new(
                "company.employee",
                party=self.party(f"Employee {number}"),
                company=self.companies[firm],
                supervisor=supervisor if team else None,
                end_date=leaves and encoded(leaves),
            )

    def opening_stock(self):
        """Such that the moves of the documents lead to today's."""
        moved = Counter({company.RETURN.lines[0].code: company.RETURN.lines[0].quantity})
        for documents, sign in ((company.SALES, -1), (company.PURCHASES, 1)):
            for line in (line for each in documents for line in each.lines):
                moved[line.code] += sign * line.moved
        for each in company.PRODUCTIONS:
            moved[each.lines[0].code] += own_units(each.lines[0]) * (each.state == "done")
        for firm, stock in company.STOCK.items():
            self.act_for(firm)
            for code, quantity in stock.items():
                line = company.Line(code, quantity - moved[code] * (firm == OURS), GOODS[code].unit)
                move = self.new("stock.move", **self.move(line, "lost_found", month(-2)))
                self.press("stock.move", [move], "do")

    def move(self, line, source, day):
        price = {"unit_price": money(1), "currency": self.currency} if source == "PROD" else {}
        return (
            self.amount(line)
            | price
            | {
                "from_location": self.places[source],
                "to_location": self.places["STO"],
                "effective_date": day and encoded(day),
                "company": self.company,
            }
        )

    def order(self, kind, document, sign=1, **values):
        self.act_for(document.company)
        model, party = f"{kind}.{kind}", self.parties[kind]
        (address,) = self.ids("party.address", ["party", "=", party])
        lines = [self.amount(line, sign) | {"unit_price": money(10)} for line in document.lines]
        if kind == "sale":
            own = {"sale_date": encoded(document.day), "shipment_address": address}
            lines.append({"type": "comment", "description": "Thank you."})
        else:
            own = {"purchase_date": encoded(month(-1)), "delivery_date": encoded(document.day)}
        order = self.new(
            model,
            party=party,
            invoice_address=address,
            invoice_method="manual",
            currency=self.currency,
            warehouse=self.places["WH"],
            lines=[["create", lines]],
            **own | values,
        )
        if document.state == "done" and sign > 0:
            # As after a migration: the orders are there, and their shipments are not.
            self.rpc.call(model, "write", [order], {"state": "done"})
        elif document.state != "draft":
            buttons = ["cancel"] if document.state == "cancelled" else ["quote", "confirm"]
            self.press(model, [order], *buttons)
        if moved := document.lines[0].moved or (sign < 0 and document.lines[0].quantity):
            self.ship(kind, order, document.lines[0], moved, sign)

    def ship(self, kind, order, line, moved, sign):
        moves = self.rpc.call(f"{kind}.{kind}", "read", [order], ["moves"])[0]["moves"]
        part = {"quantity": moved * line.quantity / own_units(line)}
        if kind == "purchase":
            self.rpc.call("stock.move", "write", moves, part)
            shipment = self.new(
                "stock.shipment.in",
                supplier=self.parties[kind],
                warehouse=self.places["WH"],
                warehouse_input=self.places["IN"],
                warehouse_storage=self.places["STO"],
                incoming_moves=[["add", moves]],
            )
            self.press("stock.shipment.in", [shipment], "receive", "do")
        elif sign < 0:
            model = "stock.shipment.out.return"
            self.press(model, self.ids(model, ["moves", "in", moves]), "receive", "do")
        else:
            model = "stock.shipment.out"
            shipments = self.ids(model, ["moves", "in", moves])
            self.press(model, shipments, "draft")
            self.rpc.call("stock.move", "write", moves, part)
            self.press(model, shipments, "wait", "assign_force", "pick", "pack", "do")

    def production(self, document):
        self.act_for(document.company)
        (line,), day, done = document.lines, encoded(document.day), document.state == "done"
        production = self.new(
            "production",
            warehouse=self.places["WH"],
            location=self.places["PROD"],
            planned_start_date=day,
            planned_date=day,
            outputs=[["create", [self.move(line, "PROD", document.day if done else None)]]],
            **self.amount(line),
        )
        buttons = {
            "draft": [],
            "cancelled": ["cancel"],
            "open": ["wait"],
            "done": ["wait", "assign_force", "run", "do"],
        }
        self.press("production", [production], *buttons[document.state])
