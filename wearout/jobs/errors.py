"""What can go wrong with a job, apart from its computation."""

from wearout.errors import InputError, WearoutError


class NotFoundError(WearoutError):
    code = "not-found"
    title = "Not found"
    status = 404


class NotReadyError(WearoutError):
    code = "no-result"
    title = "The job has no result"
    status = 409


class KeyReusedError(InputError):
    code = "idempotency-key-reused"
    title = "The Idempotency-Key belongs to another request"


class QueueFullError(WearoutError):
    code = "queue-full"
    title = "Too much unfinished work"
    status = 429


class UnavailableError(WearoutError):
    code = "unavailable"
    title = "The service is unavailable"
    status = 503


class StoreFullError(UnavailableError):
    """Redis refused a write, so it is certain that nothing was stored."""


class ClusterModeError(UnavailableError):
    """Unlike Redis's other failures, this one will not pass."""


class NewerFormatError(WearoutError):
    code = "newer-format"
    title = "The job was stored by a newer release"
    status = 409


class WorkerLostError(WearoutError):
    code = "worker-lost"
    title = "The job kept ending its worker"


class OutOfMemoryError(WearoutError):
    code = "out-of-memory"
    title = "The job ran out of memory"
