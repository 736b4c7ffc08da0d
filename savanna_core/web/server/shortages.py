"""What a user is told when the server runs out of memory or of disk space."""

import errno

NO_MEMORY = "The server ran out of memory. Ask for less, such as fewer samples or a smaller file, or try again later."
NO_SPACE = "The server's disk is full. Try again once whoever runs it has made room."


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def shortage(error: BaseException) -> str | None:
    """The message for this error, if a shortage caused it."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return NO_MEMORY
    return NO_SPACE if is_disk_full(error) else None
