"""A disk that fills up."""

import resource
from contextlib import contextmanager


@contextmanager
def full_disk(room=100):
    """No file of this process can grow past so many bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
