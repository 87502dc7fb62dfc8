"""The API of Odoo 17 to 20 for the company. It refuses a model, field or argument that it lacks."""

import inspect
import re
from itertools import islice

from tests.connectors import company
from tests.connectors.company import GOODS, OTHER, OURS, TODAY, month, own_units
from tests.connectors.fake_server import Refusal, passes

KEY = "0123456789abcdef-odoo-key"
USER = "planner"
_ONLY_FOR = "bom_id bom_product_template_attribute_value_ids"
_LINE = "company_id state product_id product_uom_id"
FIELDS = {
    "res.company": "name active currency_id",
    "res.currency": "name rate date",
    "res.partner": "name active",
    "uom.uom": "name factor relative_uom_id",
    "product.category": "name parent_id",
    "product.template": "name",
    "product.template.attribute.value": "attribute_id",
    "product.attribute": "name",
    "product.product": "name default_code active type is_storable uom_id categ_id product_tmpl_id "
    "standard_price lst_price currency_id sale_ok purchase_ok use_expiration_date "
    "expiration_time product_template_attribute_value_ids",
    "product.supplierinfo": "company_id partner_id sequence product_tmpl_id product_id min_qty "
    "product_uom_id price discount currency_id delay date_start date_end",
    "mrp.bom": "active company_id type sequence product_tmpl_id product_id product_qty "
    "product_uom_id picking_type_id produce_delay subcontractor_ids",
    "mrp.bom.line": f"{_ONLY_FOR} product_id product_qty product_uom_id",
    "mrp.bom.byproduct": _ONLY_FOR,
    "mrp.routing.workcenter": f"{_ONLY_FOR} active sequence workcenter_id time_cycle",
    "mrp.workcenter": "name active company_id costs_hour time_efficiency time_start time_stop "
    "resource_calendar_id resource_id",
    "mrp.workcenter.capacity": "workcenter_id product_id product_uom_id capacity time_start "
    "time_stop",
    "resource.resource": "name",
    "resource.calendar": "name tz",
    "resource.calendar.attendance": "calendar_id dayofweek hour_from hour_to day_period "
    "display_type week_type two_weeks_calendar",
    "resource.calendar.leaves": "company_id calendar_id resource_id date_from date_to time_type",
    "stock.warehouse": "name",
    "stock.location": "usage",
    "stock.picking.type": "active company_id code warehouse_id",
    "stock.quant": "company_id product_id location_id owner_id quantity",
    "stock.move": f"{_LINE} date quantity product_uom_qty location_id location_dest_id "
    "location_final_id move_dest_ids picking_type_id sale_line_id purchase_line_id "
    "origin_returned_move_id production_id raw_material_production_id bom_line_id",
    "sale.order": "company_id state date_order commitment_date delivery_status",
    "sale.order.line": f"{_LINE} order_id product_uom_qty qty_delivered customer_lead",
    "purchase.order": "company_id state receipt_status origin partner_id date_order currency_id "
    "picking_type_id",
    "purchase.order.line": f"{_LINE} order_id product_qty qty_received date_planned price_unit "
    "discount",
    "mrp.production": f"{_LINE} origin product_qty date_start date_deadline picking_type_id "
    "backorder_sequence subcontractor_id",
    "hr.department": "name",
    "hr.employee": "active company_id department_id",
}
"""As the tables hold them. `FakeOdoo.names` has what each version calls them."""
_RELATIONS = {
    "res.company": "company_id",
    "res.currency": "currency_id",
    "res.partner": "partner_id subcontractor_id",
    "uom.uom": "uom_id relative_uom_id product_uom_id",
    "product.attribute": "attribute_id",
    "product.category": "parent_id categ_id category_id",
    "product.template": "product_tmpl_id",
    "product.product": "product_id",
    "mrp.bom": "bom_id",
    "mrp.workcenter": "workcenter_id",
    "mrp.production": "production_id raw_material_production_id",
    "resource.resource": "resource_id",
    "resource.calendar": "calendar_id resource_calendar_id",
    "sale.order.line": "sale_line_id",
    "purchase.order.line": "purchase_line_id",
    "stock.warehouse": "warehouse_id",
    "stock.location": "location_id location_dest_id location_final_id",
    "stock.picking.type": "picking_type_id",
    "hr.department": "department_id",
}
_TARGETS = {field: model for model, fields in _RELATIONS.items() for field in fields.split()}
_METHODS = "fields_get|search_read|create|write|unlink|button_cancel"
_USER_ERROR = (422, "odoo.exceptions.UserError")


def _names(version):
    """For each model, the fields of that version, and the tables' name of each."""
    names = {model: {f: f for f in ("id", *fields.split())} for model, fields in FIELDS.items()}

    def rename_unit(name, *models):
        for model in models:
            names[model][name] = names[model].pop("product_uom_id")

    if version > 19:
        with_unit = [model for model, fields in names.items() if "product_uom_id" in fields]
        rename_unit("uom_id", *(each for each in with_unit if each != "sale.order.line"))
        shifts, leaves = names["resource.calendar.attendance"], names["resource.calendar.leaves"]
        del shifts["display_type"], shifts["week_type"], shifts["two_weeks_calendar"]
        shifts |= {"date": "date", "duration_hours": "duration_hours"}
        del leaves["time_type"]
        leaves["count_as"] = "count_as"
    else:
        rename_unit("product_uom", "stock.move")
    if version < 19:
        rename_unit("product_uom", "sale.order.line", "purchase.order.line", "product.supplierinfo")
        del names["uom.uom"]["relative_uom_id"]
        names["uom.uom"]["category_id"] = "category_id"
        names["mrp.workcenter"]["default_capacity"] = "default_capacity"
    if version < 18:
        del names["product.product"]["is_storable"], names["stock.move"]["location_final_id"]
    return names


class FakeOdoo:
    system, secret, team = "odoo", KEY, "Workshop"

    def __init__(self, version=19):
        self.version, self.names = version, _names(version)
        self.tables = {model: {} for model in FIELDS}
        self.forbidden, self.count = set(), 0
        self.euro = self.add("res.currency", name="EUR", rate=1)
        self.firms = {
            n: self.add("res.company", name=n, currency_id=self.euro) for n in (OTHER, OURS)
        }
        self._catalogue()
        self._stock()
        self._sales()
        self._supply()
        workshop = self.add("hr.department", name=self.team)
        for firm, team, left in company.STAFF:
            of = {"company_id": self.firms[firm], "department_id": bool(team) and workshop}
            self.add("hr.employee", active=not left, **of)

    def options(self, url):
        login = {"user": USER} if self.version < 19 else {}
        return {"url": url, "database": "demo", "company": OURS} | login

    def confirm(self, key):
        if key > 0:
            self.tables["mrp.production"][key]["state"] = "confirmed"
            return
        self.tables["purchase.order"][-key].update(state="purchase", receipt_status="pending")
        for line in self.lines(-key):
            line["state"] = "purchase"

    def lines(self, order):
        return [r for r in self.tables["purchase.order.line"].values() if r["order_id"] == order]

    def productions(self):
        return {key: dict(row) for key, row in self.tables["mrp.production"].items()}

    def add(self, model, **values):
        assert values.keys() <= {*FIELDS[model].split(), *self.names[model]}
        self.count += 1
        blank = {field: field == "active" for field in FIELDS[model].split()}
        self.tables[model][self.count] = blank | values | {"id": self.count}
        return self.count

    def __call__(self, method, path, headers, body):
        if path == "/jsonrpc":
            return 200, {"jsonrpc": "2.0", "id": body["id"]} | self._rpc(**body["params"])
        if self.version == 18:  # Its /json is for browsers, and sends others to the login.
            return 302, b""
        if self.version < 19 or headers.get("X-Odoo-Database", "demo") != "demo":
            return 404, b"<!DOCTYPE html><title>404 Not Found</title>"
        try:
            route = re.fullmatch(rf"/json/2/([\w.]+)/({_METHODS})", path)
            if method != "POST" or not route or headers["Content-Type"] != "application/json":
                raise Refusal(404, "werkzeug.exceptions.NotFound", "No such route")
            if headers.get("Authorization") != f"bearer {KEY}":
                raise Refusal(401, "werkzeug.exceptions.Unauthorized", "Invalid apikey")
            if (model := route[1]) not in self.tables:
                absent = f"the model {model!r} does not exist"
                raise Refusal(404, "werkzeug.exceptions.NotFound", absent)
            return 200, self._run(model, route[2], [], body)
        except Refusal as refusal:
            status, name, message = refusal.args
            return status, {"name": name, "message": message, "arguments": [message], "debug": ""}

    def _rpc(self, service, method, args):
        if (service, method) == ("common", "version"):
            return {"result": {"server_version": f"{self.version}.0"}}
        if (service, method) == ("common", "authenticate"):
            return {"result": args == ["demo", USER, KEY, {}] and 2}
        assert (service, method, args[:3]) == ("object", "execute_kw", ["demo", 2, KEY])
        model, called, leading, named = args[3:]
        assert not {"ids", "vals_list"} & named.keys()
        try:
            if model not in self.tables:
                raise Refusal(*_USER_ERROR, f"Object {model} doesn't exist")
            result = self._run(model, called, leading, named)
        except Refusal as refusal:
            data = dict(zip(("name", "message"), refusal.args[1:], strict=True))
            return {"error": {"code": 200, "message": "Odoo Server Error", "data": data}}
        return {} if result is None else {"result": result}

    def _run(self, model, method, leading, named):
        if model in self.forbidden and method != "fields_get":
            raise Refusal(
                403, "odoo.exceptions.AccessError", "You are not allowed to\n\naccess it."
            )
        run, self.context = getattr(self, f"_{method}"), named.pop("context", {})
        try:
            inspect.signature(run).bind(model, *leading, **named)
        except TypeError as error:
            raise Refusal(422, "werkzeug.exceptions.UnprocessableEntity", str(error)) from None
        return run(model, *leading, **named)

    def _fields_get(self, model, attributes):
        return {name: {} for name in self.names[model]}

    def _search_read(self, model, domain, fields, limit, order):
        assert order == "id"
        stored = {field: self._stored(model, field) for field in ("id", *fields)}
        for path, _, _ in domain:
            self._stored(model, path.partition(".")[0])
        allowed = [False, *self.context.get("allowed_company_ids", self.firms.values())]
        rows = (
            row
            for row in self.tables[model].values()
            if row.get("company_id", False) in allowed
            and (row.get("active", True) or self.context.get("active_test") is False)
            and passes(lambda field, row=row: self._follow(model, row, field), domain[::-1])
        )

        def shown(field, value):
            target = self._target(model, field)
            if target and value:
                return [value, self.tables[target][value].get("name", "")]
            return value or [] if field.endswith("_ids") else value

        return [
            {name: shown(field, row.get(field, False)) for name, field in stored.items()}
            for row in islice(rows, limit)
        ]

    def _create(self, model, vals_list):
        (values,) = vals_list
        operation = self.tables["stock.picking.type"][values["picking_type_id"]]
        code = {"mrp.production": "mrp_operation", "purchase.order": "incoming"}[model]
        assert (operation["code"], operation["company_id"]) == (code, values["company_id"])
        if model == "mrp.production":
            return [self.add(model, state="draft", **self._valid(model, values))]
        ((command, _, line),) = values.pop("order_line")
        assert command == 0 and values["partner_id"] in self.tables["res.partner"]
        line = self._valid("purchase.order.line", line) | {"company_id": values["company_id"]}
        key = self.add(model, state="draft", **self._valid(model, values))
        self.add("purchase.order.line", order_id=key, state="draft", **line)
        return [key]

    def _write(self, model, ids, vals):
        for command, key, line in vals.pop("order_line", ()):
            assert command == 1
            self._write("purchase.order.line", [key], line)
        for row in self._existing(model, ids):
            row.update(self._valid(model, vals))
        return True

    def _button_cancel(self, model, ids):
        self._write(model, ids, {"state": "cancel"})

    def _unlink(self, model, ids):
        """Odoo cancels and deletes even a confirmed manufacturing order."""
        for row in self._existing(model, ids):
            if model == "purchase.order":
                if row["state"] != "cancel":
                    raise Refusal(*_USER_ERROR, "Cancel it first.")
                for line in self.lines(row["id"]):
                    del self.tables["purchase.order.line"][line["id"]]
            del self.tables[model][row["id"]]
        return True

    def _existing(self, model, ids):
        if not all(key in self.tables[model] for key in ids):
            raise Refusal(404, "odoo.exceptions.MissingError", "Record does not exist.")
        return [self.tables[model][key] for key in ids]

    def _valid(self, model, given):
        values = {self._stored(model, field): value for field, value in given.items()}
        for field, value in values.items():
            if field.startswith("date_"):
                assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", value)
            elif target := self._target(model, field):
                self._existing(target, [value])
        if values.get("product_qty", 1) <= 0:
            raise Refusal(422, "odoo.exceptions.ValidationError", "The quantity must be positive.")
        return values

    def _stored(self, model, field):
        if field not in self.names[model]:
            raise Refusal(500, "builtins.ValueError", f"Invalid field {field!r} on {model!r}")
        return self.names[model][field]

    def _target(self, model, field):
        return model.removesuffix(".line") if field == "order_id" else _TARGETS.get(field)

    def _follow(self, model, row, path):
        field, _, rest = path.partition(".")
        if not (rest and row[field]):
            return row[field]
        target = self._target(model, field)
        return self.tables[target][row[field]][self._stored(target, rest)]

    def _unit(self, name, size=1, base=False):
        if self.version >= 19:
            return self.add("uom.uom", name=name, factor=size, relative_uom_id=base)
        kind = self.tables["uom.uom"][base]["category_id"] if base else None
        kind = kind or self.add("product.category", name="Unit" if name == "Units" else "Weight")
        return self.add("uom.uom", name=name, factor=1 / size, category_id=kind)

    def good(self, code, unit="piece", tracked=True, **values):
        values = {"name": code, "sale_ok": True, "purchase_ok": True} | values
        if "product_tmpl_id" not in values:
            values["product_tmpl_id"] = self.add("product.template", name=values["name"])
        self.products[code] = self.add(
            "product.product",
            default_code=code,
            type="product" if tracked and self.version < 18 else "consu",
            is_storable=tracked,
            uom_id=self.units[unit],
            currency_id=self.euro,
            **values,
        )
        return self.products[code]

    def bom(self, code, quantity=1, unit=None, **values):
        product = self.tables["product.product"][self.products[code]]
        usual = {"type": "normal", "product_tmpl_id": product["product_tmpl_id"]}
        unit = self.units[unit] if unit else product["uom_id"]
        return self.add("mrp.bom", product_qty=quantity, product_uom_id=unit, **usual | values)

    def _catalogue(self):
        piece, gram = self._unit("Units"), self._unit("g")
        dozen, kilo = self._unit("Dozens", 12, piece), self._unit("kg", 1000, gram)
        self.units = {"piece": piece, "g": gram, "dozen": dozen, "kg": kilo}
        categories, self.products = {None: False}, {}
        for name, parent in company.CATEGORIES.items():
            categories[name] = self.add("product.category", name=name, parent_id=categories[parent])
        for code, good in GOODS.items():
            category = categories[good.category]
            self.good(code, good.unit, name=good.name, active=not good.archived, categ_id=category)
            self.bom(code, type="normal" if good.made else "phantom")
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
        ends = {"location_id": self.places[source], "location_dest_id": self.places[target]}
        when = f"{document.day} 10:00:00"
        return self.add("stock.move", date=when, quantity=line.quantity, **values | ends | links)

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
        oak = self.products[company.RETURN.lines[0].code]
        sold = next(r for r in self.tables["sale.order.line"].values() if r["product_id"] == oak)
        delivery = company.one("done", month(-36, 4), "CHAIR-OAK", sold["product_uom_qty"])
        link = {"sale_line_id": sold["id"]}
        sent = self._move(delivery, "internal", "customer", **link)
        self._move(company.RETURN, "customer", "internal", origin_returned_move_id=sent, **link)
        sold["qty_delivered"] -= company.RETURN.lines[0].quantity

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
