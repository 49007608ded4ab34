"""Read a recording from its first byte on, which needs no index and so works on a cut file too."""

import json
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcap.exceptions import McapError
from mcap.records import Attachment, Channel, Footer, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC
from zstandard import ZstdError

from planner.errors import InputError
from planner.execution.log import Entry
from scenarios.briefing import Briefing
from scenarios.recording.maps import system_from_bytes
from scenarios.recording.topics import KINDS, entry_from_message
from scenarios.recording.writer import ABOUT, BRIEFING, FORMAT, MAP, RESULT, SCENARIO

_CUT = (McapError, ZstdError, struct.error, ValueError, MemoryError, OverflowError)
_MALFORMED = (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)


class Recording:
    """`complete` and `result` are known once `entries()` has been read to its end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.complete = False
        self.result: dict[str, Any] | None = None  # what `run --json` gave
        self.about, attachments = self._head()
        self.scenario_text = attachments.get(SCENARIO, b"").decode(errors="replace")
        try:
            facts = json.loads(attachments[BRIEFING])
            systems = [system_from_bytes(attachments[MAP.format(robot)]) for robot in range(len(facts["routes"]))]
            self.briefing = Briefing.from_json(facts, systems)
        except _MALFORMED:
            raise InputError(f"{path} is cut or damaged within its map and plan, so nothing can be replayed") from None

    def entries(self) -> Iterator[Entry]:
        """The log in its order, up to the end of the file or the first damage."""
        kinds: dict[int, type[Entry] | None] = {}
        try:
            for record in self._records():
                if isinstance(record, Message):
                    if kind := kinds.get(record.channel_id):
                        yield entry_from_message(kind, record.data)
                elif isinstance(record, Channel):
                    kinds[record.id] = KINDS.get(record.topic)
                elif isinstance(record, Metadata) and record.name == RESULT:
                    self.result = json.loads(record.metadata["json"])
        except _MALFORMED:
            self.complete = False

    def _head(self) -> tuple[dict[str, str], dict[str, bytes]]:
        about: dict[str, str] = {}
        attachments = {}
        for record in self._records():
            if isinstance(record, Metadata) and record.name == ABOUT:
                about = record.metadata
            elif isinstance(record, Attachment):
                attachments[record.name] = record.data
            elif isinstance(record, Message):
                break
        if "format" not in about:
            raise InputError(f"{self.path} is an MCAP file, but does not begin as a recording of Roundsman's does")
        if about["format"] != str(FORMAT):
            raise InputError(
                f"{self.path} has recording format {about['format']}, and this Roundsman reads {FORMAT}; "
                f"it was made by version {about.get('roundsman', 'unknown')}"
            )
        return about, attachments

    def _records(self) -> Iterator[McapRecord]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        with file:
            if file.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                raise InputError(f"{self.path} is not a recording; `roundsman run --record FILE` makes one")
            file.seek(0)
            record = None
            try:
                for record in StreamReader(
                    file, validate_crcs=True, record_size_limit=self.path.stat().st_size
                ).records:
                    yield record
            except _CUT:
                return
            self.complete = isinstance(record, Footer)
