"""Write a file beside its place and then move it, so that a failure, such as a full disk, spoils no older one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from planner.errors import InputError


@contextmanager
def naming_failure(path: Path, advice: str = "") -> Iterator[None]:
    """Turn a failed write into an `InputError` that names the file, and ends with the advice."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}{advice}") from None


@contextmanager
def replacing(path: Path, advice: str = "") -> Iterator[BinaryIO]:
    target = path.resolve()
    draft = target.with_name(f".roundsman-{os.getpid()}{path.suffix}")
    with naming_failure(path, advice):
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
