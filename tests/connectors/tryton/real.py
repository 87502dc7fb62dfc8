"""The seeded Tryton, with what the tests also ask of the fake ERPs."""

from tests.connectors.company import OURS
from tests.connectors.tryton import seed
from tests.connectors.tryton.server import DATABASE


class RealTryton:
    system, secret, team = "tryton", seed.PASSWORD, seed.TEAM

    def __init__(self, administrator):
        self.rpc = administrator
        self.seed = seed.Seed(administrator)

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

    def remove_marked(self):
        marked = self.seed.ids("production", ["reference", "like", "%:%"])
        self.seed.press("production", marked, "cancel", "delete")
