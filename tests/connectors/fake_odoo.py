"""Odoo 19's JSON-2 API for the company. It refuses any model, field or argument that it lacks."""

import inspect
import re

from tests.connectors import company
from tests.connectors.company import GOODS, OTHER, OURS, TODAY, month, own_units
from tests.connectors.fake_server import Refusal, passes

KEY = "0123456789abcdef-odoo-key"
_LINE = "company_id state product_id product_uom_id"
FIELDS = {
    "res.company": "name active",
    "uom.uom": "name factor relative_uom_id",
    "product.category": "name parent_id",
    "product.template": "name",
    "product.product": "name default_code active type uom_id categ_id product_tmpl_id",
    "mrp.bom": "active type product_tmpl_id product_id",
    "stock.warehouse": "name",
    "stock.location": "usage",
    "stock.picking.type": "active company_id code warehouse_id",
    "stock.quant": "company_id product_id location_id owner_id quantity",
    "stock.move": "company_id state date product_id product_uom quantity location_id "
    "location_dest_id sale_line_id origin_returned_move_id production_id",
    "sale.order": "company_id state date_order delivery_status",
    "sale.order.line": f"{_LINE} order_id product_uom_qty qty_delivered",
    "purchase.order": "company_id state receipt_status",
    "purchase.order.line": f"{_LINE} order_id product_qty qty_received date_planned",
    "mrp.production": f"{_LINE} origin product_qty date_start picking_type_id",
    "hr.department": "name",
    "hr.employee": "active company_id department_id",
}
_RELATIONS = {
    "res.company": "company_id",
    "uom.uom": "uom_id relative_uom_id product_uom_id product_uom",
    "product.category": "parent_id categ_id",
    "product.template": "product_tmpl_id",
    "product.product": "product_id",
    "stock.warehouse": "warehouse_id",
    "stock.location": "location_id location_dest_id",
    "stock.picking.type": "picking_type_id",
    "hr.department": "department_id",
}
_TARGETS = {field: model for model, fields in _RELATIONS.items() for field in fields.split()}


class FakeOdoo:
    system, secret, team = "odoo", KEY, "Workshop"

    def __init__(self):
        self.tables = {model: {} for model in FIELDS}
        self.forbidden, self.count = set(), 0
        self.firms = {name: self.add("res.company", name=name) for name in (OTHER, OURS)}
        self._catalogue()
        self._stock()
        self._sales()
        self._supply()
        workshop = self.add("hr.department", name=self.team)
        for firm, team, left in company.STAFF:
            of = {"company_id": self.firms[firm], "department_id": bool(team) and workshop}
            self.add("hr.employee", active=not left, **of)

    def options(self, url):
        return {"url": url, "database": "demo", "company": OURS}

    def confirm(self, key):
        self.tables["mrp.production"][key]["state"] = "confirmed"

    def productions(self):
        return {key: dict(row) for key, row in self.tables["mrp.production"].items()}

    def add(self, model, **values):
        self._check(model, values)
        self.count += 1
        blank = {field: field == "active" for field in FIELDS[model].split()}
        self.tables[model][self.count] = blank | values | {"id": self.count}
        return self.count

    def __call__(self, method, path, headers, body):
        if headers.get("X-Odoo-Database", "demo") != "demo":
            return 404, b"<!DOCTYPE html><title>404 Not Found</title>No database is selected"
        try:
            return 200, self._run(method, path, headers, body)
        except Refusal as refusal:
            status, name, message = refusal.args
            return status, {"name": name, "message": message, "arguments": [message], "debug": ""}

    def _run(self, method, path, headers, body):
        route = re.fullmatch(r"/json/2/([\w.]+)/(search|search_read|create|write|unlink)", path)
        if method != "POST" or not route or headers["Content-Type"] != "application/json":
            raise Refusal(404, "werkzeug.exceptions.NotFound", "No such route")
        if headers.get("Authorization") != f"bearer {KEY}":
            raise Refusal(401, "werkzeug.exceptions.Unauthorized", "Invalid apikey")
        model, run = route[1], getattr(self, f"_{route[2]}")
        if model not in self.tables:
            raise Refusal(
                404, "werkzeug.exceptions.NotFound", f"the model {model!r} does not exist"
            )
        if model in self.forbidden:
            raise Refusal(
                403, "odoo.exceptions.AccessError", "You are not allowed to\n\naccess it."
            )
        self.context = body.pop("context", {})
        try:
            inspect.signature(run).bind(model, **body)
        except TypeError as error:
            raise Refusal(422, "werkzeug.exceptions.UnprocessableEntity", str(error)) from None
        return run(model, **body)

    def _search(self, model, domain, limit=None, order="id"):
        assert order == "id"
        self._check(model, [field.partition(".")[0] for field, _, _ in domain])
        allowed = self.context.get("allowed_company_ids", list(self.firms.values()))
        return [
            key
            for key, row in self.tables[model].items()
            if row.get("company_id", allowed[0]) in allowed
            and (row.get("active", True) or self.context.get("active_test") is False)
            and passes(lambda field, row=row: self._follow(model, row, field), domain)
        ][:limit]

    def _search_read(self, model, domain, fields, limit=None, order=None):
        self._check(model, fields)

        def shown(field, value):
            target = self._target(model, field)
            return (
                [value, self.tables[target][value].get("name", "")] if target and value else value
            )

        rows = (self.tables[model][key] for key in self._search(model, domain, limit, order))
        return [{field: shown(field, row[field]) for field in ("id", *fields)} for row in rows]

    def _create(self, model, vals_list):
        assert model == "mrp.production"
        for values in vals_list:
            self._validate(values)
            assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", values["date_start"])
            operation = self.tables["stock.picking.type"][values["picking_type_id"]]
            assert (operation["code"], operation["company_id"]) == (
                "mrp_operation",
                values["company_id"],
            )
        return [self.add(model, state="draft", **values) for values in vals_list]

    def _write(self, model, ids, vals):
        self._check(model, vals)
        for row in self._existing(model, ids):
            self._validate(row | vals)
            row.update(vals)
        return True

    def _unlink(self, model, ids):
        """Odoo cancels and deletes even a confirmed order."""
        for row in self._existing(model, ids):
            del self.tables[model][row["id"]]
        return True

    def _existing(self, model, ids):
        if not all(key in self.tables[model] for key in ids):
            raise Refusal(404, "odoo.exceptions.MissingError", "Record does not exist.")
        return [self.tables[model][key] for key in ids]

    def _validate(self, production):
        assert production["product_id"] in self.tables["product.product"]
        assert production["product_uom_id"] in self.tables["uom.uom"]
        if production["product_qty"] <= 0:
            raise Refusal(422, "odoo.exceptions.ValidationError", "The quantity must be positive.")

    def _check(self, model, fields):
        if unknown := set(fields) - {"id", *FIELDS[model].split()}:
            raise Refusal(
                500, "builtins.ValueError", f"Invalid field {min(unknown)!r} on {model!r}"
            )

    def _target(self, model, field):
        return model.removesuffix(".line") if field == "order_id" else _TARGETS.get(field)

    def _follow(self, model, row, path):
        field, _, rest = path.partition(".")
        if not (rest and row[field]):
            return row[field]
        target = self._target(model, field)
        self._check(target, [rest])
        return self.tables[target][row[field]][rest]

    def _catalogue(self):
        piece = self.add("uom.uom", name="Units", factor=1)
        gram = self.add("uom.uom", name="g", factor=1)
        dozen = self.add("uom.uom", name="Dozens", factor=12, relative_uom_id=piece)
        kilo = self.add("uom.uom", name="kg", factor=1000, relative_uom_id=gram)
        self.units = {"piece": piece, "g": gram, "dozen": dozen, "kg": kilo}
        categories, self.products = {None: False}, {}
        for name, parent in company.CATEGORIES.items():
            categories[name] = self.add("product.category", name=name, parent_id=categories[parent])
        for code, good in GOODS.items():
            template = self.add("product.template", name=good.name)
            self.products[code] = self.add(
                "product.product",
                name=good.name,
                default_code=code,
                active=not good.archived,
                type="consu",
                uom_id=self.units[good.unit],
                categ_id=categories[good.category],
                product_tmpl_id=template,
            )
            self.add("mrp.bom", type="normal" if good.made else "phantom", product_tmpl_id=template)
        self.add("product.product", name="Delivery", type="service", uom_id=piece)

    def _stock(self):
        usages = ("internal", "customer", "production")
        self.places = {usage: self.add("stock.location", usage=usage) for usage in usages}
        for name, firm in self.firms.items():
            warehouse = self.add("stock.warehouse", name=f"Warehouse of {name}")
            for code in ("incoming", "mrp_operation"):
                self.add("stock.picking.type", company_id=firm, code=code, warehouse_id=warehouse)
            for code, quantity in company.STOCK[name].items():
                quant = {"company_id": firm, "product_id": self.products[code]}
                for usage, part in (("internal", 0.25), ("internal", 0.75), ("customer", 9)):
                    at = self.places[usage]
                    self.add("stock.quant", location_id=at, quantity=quantity * part, **quant)

    def _line(self, document, line, state):
        return {
            "company_id": self.firms[document.company],
            "state": {"draft": "draft", "cancelled": "cancel"}.get(document.state, state),
            "product_id": self.products[line.code],
            "product_uom_id": self.units[line.unit],
        }

    def _move(self, document, source, target, **links):
        (line,) = document.lines
        values = self._line(document, line, "done")
        values["product_uom"] = values.pop("product_uom_id")
        ends = {"location_id": self.places[source], "location_dest_id": self.places[target]}
        when = f"{document.day} 10:00:00"
        self.add("stock.move", date=when, quantity=line.quantity, **values | ends | links)

    def _sales(self):
        for each in company.SALES:
            common = self._line(each, each.lines[0], "sale")
            heading = {name: common[name] for name in ("company_id", "state")}
            status = "partial" if each.lines[0].moved else "pending"
            order = self.add(
                "sale.order",
                date_order=f"{each.day} 09:30:00",
                delivery_status={"open": status, "done": "full"}.get(each.state, False),
                **heading,
            )
            self.add("sale.order.line", order_id=order, product_uom_qty=0, **heading)
            for line in each.lines:
                sent = 1 if each.state == "done" else line.moved / own_units(line)
                amounts = {"product_uom_qty": line.quantity, "qty_delivered": sent * line.quantity}
                self.add(
                    "sale.order.line", order_id=order, **amounts | self._line(each, line, "sale")
                )
        self._move(
            company.RETURN, "customer", "internal", sale_line_id=1, origin_returned_move_id=1
        )
        self._move(
            company.one("done", month(-1), "TABLE", 7), "internal", "customer", sale_line_id=1
        )

    def _supply(self):
        for each in company.PURCHASES:
            (line,) = each.lines
            common = self._line(each, line, "purchase")
            heading = {name: common[name] for name in ("company_id", "state")}
            status = each.state == "open" and ("partial" if line.moved else "pending")
            self.add(
                "purchase.order.line",
                order_id=self.add("purchase.order", receipt_status=status, **heading),
                product_qty=line.quantity,
                qty_received=line.quantity * line.moved / own_units(line),
                date_planned=f"{each.day} 08:00:00",
                **common,
            )
        for each in company.PRODUCTIONS:
            (line,) = each.lines
            common = self._line(each, line, "done" if each.state == "done" else "confirmed")
            when = f"{min(each.day, TODAY) if each.state == 'done' else each.day} 07:00:00"
            order = self.add("mrp.production", product_qty=line.quantity, date_start=when, **common)
            if each.state == "done":
                self._move(each, "production", "internal", production_id=order)
