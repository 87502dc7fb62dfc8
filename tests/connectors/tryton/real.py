"""The seeded Tryton, with what the tests also ask of the fake ERPs."""

from tests.connectors.company import OURS
from tests.connectors.tryton import seed
from tests.connectors.tryton.server import DATABASE


class RealTryton:
    system, secret, team = "tryton", seed.PASSWORD, seed.TEAM

    def __init__(self, administrator, filling=seed.Seed):
        self.rpc = administrator
        self.seed = filling(administrator)

    def options(self, url):
        return {"url": url, "database": DATABASE, "user": seed.USER, "company": OURS}

    def confirm(self, key):
        self.rpc.call("production", "wait", [key])

    def productions(self):
        moves = [
            f"{side}.{field}" for side in ("inputs", "outputs") for field in ("product", "quantity")
        ]
        fields = ["reference", "state", "product", "quantity", "_timestamp", *moves]
        return {row["id"]: row for row in self.rpc.search("production", [], fields)}

    def purchases(self):
        lines = [f"lines.{name}" for name in ("product", "quantity", "unit", "unit_price", "taxes")]
        fields = ["reference", "state", "party.name", "currency.code", "_timestamp", *lines]
        fields += ["purchase_date", "delivery_date"]
        return {row["id"]: row for row in self.rpc.search("purchase.purchase", [], fields)}

    def marked(self):
        """The productions and the purchases that have a reference."""
        kinds = self.productions(), self.purchases()
        return [[row for row in rows.values() if row["reference"]] for rows in kinds]

    def remove_marked(self):
        for model in ("production", "purchase.purchase"):
            marked = self.seed.ids(model, ["reference", "like", "%:%"])
            self.seed.press(model, marked, "cancel", "delete")
