"""Why the store refused, in words for a caller and for the log."""

from redis import exceptions

_UNAVAILABLE = "is not available. It may be restarting, unreachable, or stopped by a full disk"
_BY_CLASS = {
    exceptions.OutOfMemoryError: "is out of memory. Raise its maxmemory, or delete old jobs",
    exceptions.ReadOnlyError: "is a read-only replica, as during a failover. If that lasts, point "
    "HEDGEPLAN_REDIS_URL at the primary",
    exceptions.MasterDownError: "is a replica that has lost its primary",
    exceptions.BusyLoadingError: "is loading its data",
    exceptions.AuthenticationError: "refuses the user or password of HEDGEPLAN_REDIS_URL",
    exceptions.NoPermissionError: "denies Hedgeplan's user a command or a key. Check its ACL",
}
_BY_CODE = {
    "MISCONF": "cannot write to its disk, which may be full. Free some space",
    "NOREPLICAS": "has too few replicas to accept writes. See its min-replicas-to-write",
}


def trouble(error: exceptions.RedisError) -> str:
    """It quotes nothing of the error, which may name hosts and files."""
    causes = [cause for kind, cause in _BY_CLASS.items() if isinstance(error, kind)]
    causes += [cause for code, cause in _BY_CODE.items() if code in str(error)]
    return f"The store (Redis) {causes[0] if causes else _UNAVAILABLE}."
