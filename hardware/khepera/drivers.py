"""The two protocols. A driver deals in ticks and raw readings, and puts the left wheel first."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from hardware.khepera.channels import Channel
from hardware.khepera.clock import Clock
from planner.errors import LinkError

_T = TypeVar("_T")
Counts = tuple[int, int]

_UNITS_PER_TICK_PER_SECOND = 6.711  # on either firmware
_FASTEST = 12_000  # ticks per second, which is beyond any wheel
_COUNT_SLACK = 60  # ticks by which a reading may differ from what was expected without being read again
_MOST_COUNTS = 6  # readings of the counters for one sample
_LARGEST_TARGET = 9_000_000  # an argument holds seven digits
_COUNTERS = re.compile(rb"r,(-?\d{1,10}),(-?\d{1,10})")
_CHARGE = re.compile(rb"v,(100|\d{1,2})")
_DATA = re.compile(rb"\$K3DRV,RES,DATA,IR,11,([-\d,]+),ENC,2,(-?\d{1,10}),(-?\d{1,10})")


class Sample(NamedTuple):
    infrared: list[int]  # nine on the ring, from back left round the front; then floor right and floor left
    left: int  # ticks since the last sample
    right: int


def _difference(new: int, old: int) -> int:
    """The counters have 32 bits, and wrap."""
    return (new - old + 2**31) % 2**32 - 2**31


def _infrared(fields: list[bytes]) -> list[int]:
    values = list(map(int, fields))
    if max(values) > 4095 or min(values) < 0:
        # A reading a little below zero may be printed unsigned.
        values = [0 if -64 < value < 0 or 65472 < value < 65536 else value for value in values]
        if max(values) > 4095 or min(values) < 0:
            raise ValueError("not a 12-bit reading")
    return values


def _matched(pattern: re.Pattern[bytes], reply: bytes) -> re.Match[bytes]:
    match = pattern.fullmatch(reply)
    if not match:
        raise ValueError("not the reply that was asked for")
    return match


def _one_of(*expected: bytes) -> Callable[[bytes], int]:
    return expected.index


class Driver(ABC):
    """One request is in flight at a time. Each can be repeated harmlessly, and is, until a good reply comes."""

    protocol: str
    firmware: tuple[int, int] | None = None  # where the protocol tells
    _timeouts: tuple[float, ...]  # seconds, for each try
    _line_end: bytes

    def __init__(self, channel: Channel, clock: Clock) -> None:
        self._channel, self._clock = channel, clock
        self.repeats = 0  # requests that had to be sent again
        self._counts: Counts = (0, 0)
        self._counted_at = clock.now
        self._rates = (0.0, 0.0)  # as last ordered, in ticks per second

    @abstractmethod
    def connect(self) -> None:
        """Stop the wheels, and learn what there is to learn of the robot."""

    @abstractmethod
    def sample(self) -> Sample: ...

    @abstractmethod
    def _hold_speeds(self, left: int, right: int) -> None: ...

    def drive(self, left: float, right: float, seconds: float) -> None:
        """Turn the wheels at so many ticks per second. The next order is due in `seconds`."""
        self._rates = (left, right)
        self._hold_speeds(round(left * _UNITS_PER_TICK_PER_SECOND), round(right * _UNITS_PER_TICK_PER_SECOND))

    def stop(self) -> None:
        self._rates = (0.0, 0.0)
        self._hold_speeds(0, 0)

    def battery(self) -> int | None:
        """The charge in per cent, where the protocol tells."""
        return None

    def _ask(self, request: bytes, parse: Callable[[bytes], _T], tries: int | None = None) -> _T:
        heard, timeouts = b"", self._timeouts[:tries]
        for timeout in timeouts:
            try:
                self._channel.write(request + self._line_end)
                reply = self._channel.read(timeout)
            except OSError as error:
                raise LinkError(f"the link to the Khepera is down: {error.strerror or error}") from None
            try:
                if reply.endswith(self._line_end):
                    return parse(reply.strip(b"\r\n\0"))
            except ValueError:
                pass
            heard = reply or heard
            self.repeats += 1
        what = f"its last reply was {heard[:60]!r}" if heard else "it is silent"
        raise LinkError(f"the Khepera gave no good reply to {request.decode()} in {len(timeouts)} tries; {what}")

    def _ticks_made(self, counts: Counts, read_again: Callable[[], Counts]) -> Counts:
        """Neither protocol has a checksum, so a surprising count is believed only once it has been read twice."""
        earlier = [(self._counts, self._counted_at)]
        while True:
            now = self._clock.now
            left, right = _difference(counts[0], self._counts[0]), _difference(counts[1], self._counts[1])
            possible = max(abs(left), abs(right)) <= _FASTEST * (now - self._counted_at) + _COUNT_SLACK
            last_try = len(earlier) > _MOST_COUNTS
            if possible and (last_try or any(self._follows(counts, *reading) for reading in earlier)):
                self._counts, self._counted_at = counts, now
                return left, right
            if last_try:
                raise LinkError("the Khepera's wheel counters jumped; it may have restarted")
            earlier.append((counts, now))
            counts = read_again()

    def _follows(self, counts: Counts, before: Counts, then: float) -> bool:
        seconds = self._clock.now - then
        left, right = self._rates[0] * seconds, self._rates[1] * seconds
        return (
            abs(_difference(counts[0], before[0]) - left) <= _COUNT_SLACK + abs(left) / 4
            and abs(_difference(counts[1], before[1]) - right) <= _COUNT_SLACK + abs(right) / 4
        )


class AsciiDriver(Driver):
    """The serial and Bluetooth protocol, steering by speeds. The robot keeps the last speed if the link is cut."""

    protocol = "serial, with speed commands"
    _timeouts = (0.25, 0.25, 0.25, 0.25, 0.5, 0.5)
    _line_end = b"\n"
    _scan_fields = 13  # the letter, eleven readings, and a timestamp that some firmware may leave out

    def connect(self) -> None:
        self.stop()
        self.firmware = self._twice(lambda: self._ask(b"B", self._parse_version))
        self._scan_fields = self._twice(lambda: self._ask(b"N", self._parse_scan_length))
        self._zero_counters()

    def sample(self) -> Sample:
        infrared = self._ask(b"N", self._parse_scan)
        return Sample(infrared, *self._ticks_made(self._read_counts(), self._read_counts))

    def battery(self) -> int | None:
        with suppress(LinkError):  # only the KoreBot's server is known to have this command
            return self._ask(b"V,5", lambda reply: int(_matched(_CHARGE, reply)[1]), tries=2)
        return None

    def _hold_speeds(self, left: int, right: int) -> None:
        # Without its prefix an argument loses its first character, be that a digit or the sign.
        self._ask(b"D,l%d,l%d" % (left, right), _one_of(b"d"))

    def _zero_counters(self) -> None:
        self._ask(b"I,l0,l0", _one_of(b"i"))
        self._counts, self._counted_at = (0, 0), self._clock.now

    def _read_counts(self) -> Counts:
        match = self._ask(b"R", lambda reply: _matched(_COUNTERS, reply))
        return int(match[1]), int(match[2])

    def _parse_scan(self, reply: bytes) -> list[int]:
        fields = reply.split(b",")
        if fields[0] != b"n" or len(fields) != self._scan_fields:
            raise ValueError("not a scan")
        return _infrared(fields[1:12])

    @staticmethod
    def _parse_scan_length(reply: bytes) -> int:
        return _matched(re.compile(rb"n(,-?\d+){11,12}"), reply)[0].count(b",") + 1

    @staticmethod
    def _parse_version(reply: bytes) -> tuple[int, int]:
        match = _matched(re.compile(rb"b,(\d{1,3}),(\d{1,3})"), reply)  # other models put letters or points here
        return int(match[1]), int(match[2])

    @staticmethod
    def _twice(read: Callable[[], _T]) -> _T:
        """An answer that much depends on, once it has come twice."""
        answers: list[_T] = []
        for _ in range(6):
            if (answer := read()) in answers:
                return answer
            answers.append(answer)
        raise LinkError(f"the Khepera's replies keep changing: {answers}")


class SteppingDriver(AsciiDriver):
    """The serial protocol, steering by position targets one step ahead: with no next order, the wheels stop."""

    protocol = "serial, with position targets"
    _targets: tuple[float, float] | None = None
    _carried: Counts = (0, 0)  # ticks made before the counters were zeroed, and not yet reported

    def sample(self) -> Sample:
        sample = super().sample()
        (left, right), self._carried = self._carried, (0, 0)
        return Sample(sample.infrared, sample.left + left, sample.right + right) if left or right else sample

    def drive(self, left: float, right: float, seconds: float) -> None:
        if max(abs(self._counts[0]), abs(self._counts[1])) > _LARGEST_TARGET:
            self._start_counting_anew()
        before = self._targets or self._counts
        self._rates = (left, right)
        self._targets = (
            self._next_target(before[0], self._counts[0], left * seconds),
            self._next_target(before[1], self._counts[1], right * seconds),
        )
        self._ask(b"P,l%d,l%d" % (round(self._targets[0]), round(self._targets[1])), _one_of(b"p"))

    def stop(self) -> None:
        self._targets = None
        super().stop()

    @staticmethod
    def _next_target(target: float, count: int, step: float) -> float:
        """Steps add up whatever the regulator's lag, but a wheel that is held back is never owed much."""
        owed = abs(step) + _COUNT_SLACK
        return count + max(-owed, min(owed, target - count)) + step

    def _start_counting_anew(self) -> None:
        """The wheels must first be off their targets, or they would race to them from zero."""
        self.stop()
        self._clock.sleep(0.3)
        self._carried = self._ticks_made(self._read_counts(), self._read_counts)
        self._zero_counters()


class K3Driver(Driver):
    """The Wi-Fi protocol of `k3driver`, which stops the wheels itself after 2 s of silence. It puts right first."""

    protocol = "k3driver over UDP"
    _timeouts = (0.1, 0.1, 0.2, 0.2, 0.4, 0.5, 0.5)
    _line_end = b""

    def connect(self) -> None:
        self.stop()
        self._ask(b"$K3DRV,REQ,INIT", _one_of(b"$K3DRV,RES,INIT"))
        self._counts, self._counted_at = (0, 0), self._clock.now

    def sample(self) -> Sample:
        infrared, counts = self._read_data()
        return Sample(infrared, *self._ticks_made(counts, lambda: self._read_data()[1]))

    def _hold_speeds(self, left: int, right: int) -> None:
        self._ask(b"$K3DRV,REQ,CTRL,%d,%d" % (right, left), _one_of(b"$K3DRV,CTRL,RES", b"$K3DRV,RES,CTRL"))

    def _read_data(self) -> tuple[list[int], Counts]:
        return self._ask(b"$K3DRV,REQ,DATA", self._parse_data)

    @staticmethod
    def _parse_data(reply: bytes) -> tuple[list[int], Counts]:
        match = _matched(_DATA, reply)
        fields = match[1].split(b",")
        if len(fields) != 11:
            raise ValueError("not a scan")
        return _infrared(fields), (int(match[3]), int(match[2]))
