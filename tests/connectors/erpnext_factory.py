"""The company's tables in ERPNext: table, frame, leg, and the timber and screws that are bought."""

from datetime import timedelta

from tests.connectors.company import OURS, TODAY

MONDAY = TODAY + timedelta(days=7 - TODAY.weekday())
STORES = f"Stores - {OURS}"


def item(world, code, **values):
    usual = {"item_name": code.title(), "item_group": "Materials", "stock_uom": "Nos"}
    return world.add("Item", code, **usual | {"is_stock_item": 1, "is_purchase_item": 1} | values)


def bom(world, code, parts, *operations, quantity=1, **values):
    heading = {"docstatus": 1, "is_active": 1, "with_operations": int(bool(operations))}
    name = world.add("BOM", f"BOM-{code}-001", quantity=quantity, **heading | values)
    world.tables["Item"][code]["default_bom"] = name
    for each in operations:
        world.add_row("BOM", name, "BOM Operation", **{"batch_size": 1} | each)
    return [world.add_row("BOM", name, item_code=c, stock_qty=q) for c, q in parts.items()]


def price(world, code, rate, selling=0, **values):
    usual = {"price_list": "Selling" if selling else "Buying", "currency": "EUR"}
    usual |= {"uom": world.tables["Item"][code]["stock_uom"], "buying": 1 - selling}
    world.add("Item Price", item_code=code, price_list_rate=rate, selling=selling, **usual | values)


def workstation(world, name, *shifts, **values):
    world.add("Workstation", name, **{"production_capacity": 1, "holiday_list": "Year"} | values)
    for start, end in shifts:
        shift = {"start_time": start, "end_time": end, "enabled": 1}
        world.add_row("Workstation", name, "Workstation Working Hour", **shift)


def subcontract(world, code, quantity, received=0, status="Open"):
    """One hour of painting, at 6, is for two of the goods."""
    item(world, "PAINTING", is_stock_item=0, stock_uom="Hour")
    world.add("UOM", "Hour")
    world.add("Supplier", "Painter")
    world.tables["Item"][code]["is_sub_contracted_item"] = 1
    heading = {"company": OURS, "docstatus": 1}
    order = world.add(
        "Purchase Order",
        status="To Receive and Bill",
        supplier="Painter",
        is_subcontracted=1,
        transaction_date=str(TODAY),
        **heading,
    )
    service = {"item_code": "PAINTING", "qty": quantity / 2, "uom": "Hour", "conversion_factor": 1}
    goods = {"fg_item": code, "fg_item_qty": quantity, "base_net_amount": 3 * quantity}
    line = world.add_row("Purchase Order", order, schedule_date=str(MONDAY), **service | goods)
    if received:
        sent = world.add("Subcontracting Order", purchase_order=order, status=status, **heading)
        amounts = {"qty": quantity, "received_qty": received, "purchase_order_item": line}
        world.add_row("Subcontracting Order", sent, item_code=code, **amounts)


def furnish(world):
    for name in ("Selling", "Buying"):
        world.add("Price List", name, enabled=1)
    for day, rate in (-9, 0.5), (-1, 0.8), (5, 2):
        when = str(TODAY + timedelta(days=day))
        pair = {"from_currency": "USD", "to_currency": "EUR"}
        world.add("Currency Exchange", date=when, exchange_rate=rate, **pair)
    world.add("Supplier", "SUP-1", supplier_name="Sawmill")
    world.add("Supplier", "SUP-2", supplier_name="Overseas", default_currency="USD")
    world.add("Supplier", "SUP-3", disabled=1)

    world.add("Holiday List", "Year", from_date=str(MONDAY), to_date=str(MONDAY + timedelta(27)))
    for day in (2, 5, 6, 13, 19, 20, 27):
        holiday = {"holiday_date": str(MONDAY + timedelta(day)), "weekly_off": int(day > 2)}
        world.add_row("Holiday List", "Year", "Holiday", **holiday)
    day_shifts = ("8:00:00", "12:00:00"), ("12:30:00", "16:00:00")
    workstation(world, "Bench", *day_shifts, hour_rate=30, production_capacity=2)
    workstation(world, "Saw 1", ("22:00:00", "6:00:00"), hour_rate=40, workstation_type="Saw")
    workstation(world, "Saw 2", ("8:00:00", "12:00:00"), hour_rate=20, workstation_type="Saw")

    item(world, "TIMBER", stock_uom="Kg", lead_time_days=10, min_order_qty=50)
    item(world, "SCREW", last_purchase_rate=0.1, lead_time_days=3)
    item(world, "LEG")
    item(world, "FRAME", lead_time_days=2, shelf_life_in_days=900)
    item(world, "FITTINGS", is_stock_item=0)
    world.add_row("Item", "TIMBER", "Item Default", company=OURS, default_supplier="SUP-1")
    for supplier in ("SUP-3", "SUP-2", "SUP-1"):
        world.add_row("Item", "TIMBER", "Item Supplier", supplier=supplier)
    world.add_row("Item", "TIMBER", "UOM Conversion Detail", uom="Gram", conversion_factor=0.001)
    price(world, "TIMBER", 2)
    abroad = {"supplier": "SUP-2", "currency": "USD", "lead_time_days": 40}
    price(world, "TIMBER", 0.003, uom="Gram", packing_unit=25_000, **abroad)
    price(world, "TABLE", 300, selling=1)

    sawing = {"workstation_type": "Saw", "time_in_mins": 48}
    bom(world, "LEG", {"TIMBER": 12}, sawing, quantity=10, process_loss_percentage=20)
    bom(world, "FITTINGS", {"SCREW": 8}, quantity=2)
    setup = {"workstation": "Bench", "time_in_mins": 30, "fixed_time": 1}
    joining = {"workstation": "Bench", "time_in_mins": 60, "batch_size": 4}
    bom(world, "FRAME", {"LEG": 4, "FITTINGS": 2, "SCREW": 1}, setup, joining)
    trimming = {"workstation": "Saw 2", "time_in_mins": 6}
    bom(world, "TABLE", {"FRAME": 1, "TIMBER": 5}, trimming, base_total_cost=60)
