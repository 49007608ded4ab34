"""Write a run to an MCAP file as it happens, so that a crash costs less than a second of it."""

import json
import pickle
import platform
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from mcap.records import ChunkIndex
from mcap.writer import Writer

from planner.errors import InputError
from planner.execution.log import Entry
from scenarios.briefing import Briefing
from scenarios.recording.maps import bytes_from_system
from scenarios.recording.topics import TOPICS, message_from_entry, schema_of

FORMAT = 1
ABOUT, RESULT = "roundsman", "roundsman.result"  # names of metadata records
BRIEFING, SCENARIO, MAP = "briefing.json", "scenario.yaml", "map-{}.npz"  # names of attachments

_FLUSH_SECONDS = 0.5  # of the wall clock
# A cut file loses the chunk that the cut is in. Chunks therefore start small, and grow with the file to compress well.
_FIRST_CHUNK_BYTES, _LAST_CHUNK_BYTES, _CHUNK_SHARE = 2**11, 2**18, 1 / 32


def check_recording_path(path: Path, overwrite: bool) -> None:
    """Refuse early, before anything is planned or driven."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; a recording needs the name of a file, such as run.mcap")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists; choose another name, or replace it with --overwrite")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")


class Recorder:
    """After a failed write, such as to a full disk, it writes no more, and `failure` says why."""

    def __init__(
        self, path: Path, briefing: Briefing, scenario_text: str, about: Mapping[str, str], overwrite: bool = False
    ) -> None:
        check_recording_path(path, overwrite)
        self.path = path
        self.failure = ""
        self._systems = briefing.systems
        attachments = [
            (BRIEFING, "application/json", json.dumps(briefing.as_json()).encode()),
            (SCENARIO, "application/yaml", scenario_text.encode()),
            *(
                (MAP.format(index), "application/zip", bytes_from_system(each))
                for index, each in enumerate(self._systems)
            ),
        ]
        self._file = path.open("wb" if overwrite else "xb")
        self._writer = Writer(self._file, chunk_size=2 * _LAST_CHUNK_BYTES)
        self._index = _ShelvedIndex()
        vars(self._writer)["_Writer__chunk_indices"] = self._index
        self._channels: dict[type[Entry], int] = {}
        self._count = self._nanoseconds = self._bytes = 0
        self._chunk_end = _FIRST_CHUNK_BYTES
        self._lock, self._closed = threading.Lock(), threading.Event()
        try:
            self._begin(about, attachments)
        except OSError as error:
            self._fail(error)
            self._release()
            if not overwrite:  # it is this run's own, holds no run, and would be in the way of the next try
                path.unlink(missing_ok=True)
            raise InputError(self.failure) from None
        # A thread, because the run can be busy or waiting for a long time between two writes.
        threading.Thread(target=self._keep_flushed, name="recorder", daemon=True).start()

    def write(self, entries: Iterable[Entry]) -> None:
        with self._lock:
            try:
                for entry in () if self.failure else entries:
                    self._add(entry)
            except OSError as error:
                self._fail(error)

    def close(self, result: Mapping[str, object]) -> None:
        with self._lock:
            try:
                if not self.failure:
                    self._end_chunk()
                    self._writer.add_metadata(RESULT, {"json": json.dumps(result)})
                    self._writer.finish()  # type: ignore[no-untyped-call]
                    self._file.flush()
            except OSError as error:
                self._fail(error)
            finally:
                self._release()

    def _begin(self, about: Mapping[str, str], attachments: list[tuple[str, str, bytes]]) -> None:
        self._writer.start()
        created = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        self._writer.add_metadata(ABOUT, {"format": str(FORMAT), "created": created, **about, **_versions()})
        for name, media_type, data in attachments:
            self._writer.add_attachment(0, 0, name, media_type, data)
        self._end_chunk()

    def _add(self, entry: Entry) -> None:
        kind = type(entry)
        if kind not in self._channels:
            name, schema = f"roundsman.{kind.__name__}", json.dumps(schema_of(kind)).encode()
            schema_id = self._writer.register_schema(name, "jsonschema", schema)
            self._channels[kind] = self._writer.register_channel(TOPICS[kind], "json", schema_id)
        message = message_from_entry(entry, self._systems)
        # An event can be heard of after a later one. Log time never goes back, so it gives the order of the log.
        published = max(round(entry.time * 1e9), 0) % 2**64
        self._nanoseconds = max(self._nanoseconds, published)
        self._writer.add_message(self._channels[kind], self._nanoseconds, message, published, self._count % 2**32)
        self._count += 1
        self._bytes += len(message)
        if self._bytes >= self._chunk_end:
            self._end_chunk()
            self._chunk_end += int(min(max(self._bytes * _CHUNK_SHARE, _FIRST_CHUNK_BYTES), _LAST_CHUNK_BYTES))

    def _end_chunk(self) -> None:
        self._writer.flush()  # type: ignore[no-untyped-call]

    def _keep_flushed(self) -> None:
        while not self._closed.wait(_FLUSH_SECONDS):
            with self._lock:
                try:
                    if not (self.failure or self._closed.is_set()):
                        self._end_chunk()
                except OSError as error:
                    self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.failure = f"the recording {self.path} could not be written: {error.strerror or error}"

    def _release(self) -> None:
        self._closed.set()
        for each in (self._file, self._index):
            with suppress(OSError):  # what is left in a buffer after a failed write fails again
                each.close()


class _ShelvedIndex:
    """Stands in for the list in which `Writer` keeps an entry per chunk, and which would grow with an endless run."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(2**16)  # noqa: SIM115
        self._count = 0

    def append(self, index: ChunkIndex) -> None:
        pickle.dump(index, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[ChunkIndex]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        self._file.close()


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "platform": platform.platform()}
    for package in ("roundsman", "spottl", "numpy", "scipy", "simpy"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
