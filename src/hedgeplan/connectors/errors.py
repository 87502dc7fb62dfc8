"""Why a sync stops. Each message is one line, says what to change, and holds no secret."""


class SyncError(Exception):
    """The ERP or the Hedgeplan service did not do what was asked."""


class BadMapping(SyncError):
    """The mapping file or an option has to be corrected."""


class MissingModule(SyncError):
    """The ERP lacks the part that holds these records."""


class DraftChanged(SyncError):
    """Someone has confirmed, changed or removed the draft since it was read."""


class NoPlan(SyncError):
    """The template has no plan at the ERP's position."""


class Refused(SyncError):
    """The ERP will not take this one draft, though it may take others."""
