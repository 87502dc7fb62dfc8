"""Everything that a process keeps in Redis, behind one connection pool."""

from hedgeplan.jobs.broker import Publisher
from hedgeplan.jobs.database import Database
from hedgeplan.jobs.leases import Leases
from hedgeplan.jobs.outbox import Outbox
from hedgeplan.jobs.records import Records
from hedgeplan.jobs.runs import Runs
from hedgeplan.jobs.templates import Templates
from hedgeplan.settings import Settings


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.store_url)
        self.publisher = Publisher(settings.store_url)
        self.leases = Leases(self.database, self.publisher, settings.lease_seconds)
        self.templates = Templates(self.database)
        self.runs = Runs(self.database)
        self.outbox = Outbox(self.database)

    def records(self, owner: str) -> Records:
        return Records(self.database, self.publisher, self.settings, owner)
