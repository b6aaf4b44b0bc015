"""One exception for each error code of natcbs.h."""


class Error(Exception):
    """A refusal by the library. Its text names the cause and the place."""


class InvalidArgumentError(Error, ValueError):
    """A value is out of range, or contradicts the problem."""


class UnknownIdError(Error, LookupError):
    """No agent or obstacle has this id, or it has been removed."""


class TooLargeError(Error, ValueError):
    """The problem would pass a `Limit`."""


class MemoryLimitError(Error):
    """The solver's memory limit, or the system, refused memory."""


class NoPlanError(Error):
    """The call needs a plan and there is none."""


class InvalidPlanError(Error, ValueError):
    """A plan breaks a rule."""


class UnsupportedError(Error):
    """The algorithm or format cannot express this problem."""


class ParseError(Error, ValueError):
    """A file's content cannot be read."""


class FileError(Error, OSError):
    """A file cannot be opened or written."""


class BusyError(Error):
    """The object is in use: by another thread, or by the run that is calling this callback."""


class CancelledError(Error):
    """The run was cancelled. The next one goes on where it stopped."""


class InternalError(Error):
    """A fault in the library."""


class FormatWarning(UserWarning):
    """A file states something that could not be honoured."""


BY_NAME: dict[str, type[Error]] = {
    "NULL_POINTER": InvalidArgumentError,
    "INVALID_ARGUMENT": InvalidArgumentError,
    "UNKNOWN_ID": UnknownIdError,
    "TOO_LARGE": TooLargeError,
    "MEMORY_LIMIT": MemoryLimitError,
    "NO_PLAN": NoPlanError,
    "INVALID_PLAN": InvalidPlanError,
    "UNSUPPORTED": UnsupportedError,
    "PARSE": ParseError,
    "IO": FileError,
    "BUSY": BusyError,
    "CANCELLED": CancelledError,
    "INTERNAL": InternalError,
}
