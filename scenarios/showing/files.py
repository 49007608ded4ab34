"""Pictures and animations as files."""

import io
import os
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from planner.errors import InputError
from planner.execution.log import Entry, Planned, Scene
from scenarios.showing.replacing import replacing

PICTURE_SIZE = (1600, 1000)
_SMALLEST, _LARGEST = (320, 200), (8000, 8000)
_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP", ".pdf": "PDF"}

AnyPath = str | os.PathLike[str]


def _check_path(path: Path, what: str, suffixes: Collection[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name of {what} must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path} is a folder; expected the name of a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def check_picture_path(path: AnyPath) -> None:
    """Refuse a path that `write_picture` would, before any time goes into planning."""
    _check_path(Path(path), "a picture", _FORMATS)


def check_picture_size(size: tuple[int, int]) -> None:
    if not all(least <= side <= most for least, side, most in zip(_SMALLEST, size, _LARGEST, strict=True)):
        least, most, given = ("x".join(map(str, pair)) for pair in (_SMALLEST, _LARGEST, size))
        raise InputError(f"a picture's size must be from {least} to {most} pixels, got {given}")


def _encoded(scene: Scene, planned: Planned | None, size: tuple[int, int], note: str, kind: str) -> bytes:
    from sim.view.picture import picture

    check_picture_size(size)
    data = io.BytesIO()
    picture(scene, planned, size, note).save(data, kind, quality=92)
    return data.getvalue()


def write_picture(
    scene: Scene, planned: Planned | None, path: AnyPath, *, size: tuple[int, int] = PICTURE_SIZE, note: str = ""
) -> None:
    """The map and the route, in the format that the name's ending gives. Without a plan, `note` says why."""
    check_picture_path(path)
    data = _encoded(scene, planned, size, note, _FORMATS[Path(path).suffix.lower()])
    with replacing(Path(path)) as file:
        file.write(data)


def picture_png(
    scene: Scene, planned: Planned | None, *, size: tuple[int, int] = PICTURE_SIZE, note: str = ""
) -> bytes:
    return _encoded(scene, planned, size, note, "PNG")


class Animation:
    """A GIF of the start of a run. Enter it, and `feed` it the log; it is finished on leaving, however the run ends."""

    def __init__(self, scene: Scene, path: AnyPath) -> None:
        self._scene, self._path = scene, Path(path)
        _check_path(self._path, "an animation", [".gif"])

    def __enter__(self) -> Self:
        from sim.view.animation import Film

        with ExitStack() as stack:
            self._film = Film(self._scene, stack.enter_context(replacing(self._path)))
            stack.callback(self._film.finish)
            self._finishing = stack.pop_all()
        return self

    def feed(self, entries: Iterable[Entry]) -> None:
        self._film.feed(entries)

    def __exit__(self, *_: object) -> None:
        self._finishing.close()
