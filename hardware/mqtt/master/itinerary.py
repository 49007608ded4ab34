"""The endless route as rolling order updates: which moves wait, which are with the vehicle, and which it has made."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from hardware.mqtt.master.abilities import Abilities
from hardware.mqtt.master.channel import Reading
from hardware.mqtt.master.wording import Wording
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.ids import MapIds
from hardware.mqtt.protocol.messages import Json, Position, State
from planner.execution.messages import NOWHERE, Event, EventKind, Move
from planner.maps.primitives import Primitive

ORDER_PREFIX = "roundsman-"
# Other makers' vehicles keep all of an order until the next, so theirs are ended now and then: at a stop if one comes.
ORDER_MOVES = 200
_OWN_ORDER_MOVES = 10**8  # keeps sequenceIds within 32 bits


@dataclass(eq=False)
class _Sent:
    move: Move
    sequence_id: int  # of its end node
    sensing: list[str]  # ids of the actions whose results are sensor events
    arrival: list[str]
    heard: int = 0  # of those events


class Itinerary:
    """`at` and `step` say where the vehicle last stood, and after how many moves."""

    def __init__(self, ids: MapIds, abilities: Abilities, wording: Wording, token: str) -> None:
        self.at, self.step, self.since = NOWHERE, 0, 0.0
        self.waiting: deque[Move] = deque()
        self.order_id = ""
        self.adrift: Position | None = None  # where the next order begins, if not on a node
        self._ids, self._can, self._wording, self._token = ids, abilities, wording, token
        self._sent: deque[_Sent] = deque()
        self._orders = self._updates = 0
        self._end: Json | None = None  # the last node sent, while the order can still be extended
        self._last_update = -math.inf

    @property
    def in_hand(self) -> Move | None:
        return self._sent[0].move if self._sent else None

    @property
    def is_broken(self) -> bool:
        """Whether the next move does not start where the vehicle stands."""
        move = self.in_hand or next(iter(self.waiting), None)
        return move is not None and move.source != self.at

    def add(self, moves: Iterable[Move]) -> None:
        """Only the next step is taken, so a move that is given twice is made once, and none is skipped."""
        for move in moves:
            last = self.waiting[-1] if self.waiting else self._sent[-1].move if self._sent else self
            if move.step == last.step + 1:
                self.waiting.append(move)

    def recall(self) -> None:
        """The vehicle no longer has the order: its moves wait for a new one."""
        self.waiting.extendleft(sent.move for sent in reversed(self._sent))
        self._sent.clear()
        self._end = self.adrift = None

    def clear(self) -> None:
        self.recall()
        self.waiting.clear()

    def reach(self, move: Move, state: int, time: float) -> None:
        self.at, self.step, self.since = state, move.step, time
        if state != move.target:
            self._end = None

    def release_time(self, state: State) -> float:
        """When the next update can go out; infinite until something happens, if it must wait for the vehicle."""
        if not self.waiting or self.is_broken:
            return math.inf
        soonest, move = self._last_update + self._can.order_interval, self.waiting[0]
        if self._sent:
            return soonest if self._can_follow(self._sent[-1], move) else math.inf
        if state.node_states and not self._goes_on(move):
            return math.inf
        return max(soonest, self.since + self._standing(move))

    def update(self, now: float) -> Json:
        """The next order or update, once `release_time` has come."""
        if self._end is None or not (self._sent or self._goes_on(self.waiting[0])):
            self._orders, self._updates = self._orders + 1, 0
            self.order_id = f"{ORDER_PREFIX}{self._token}-{self._orders}"
            self._end, self.adrift = self._wording.first_node(self.at, self.adrift, self.waiting[0]), None
        # The vehicle keeps its own copy of the first node, and some would run its actions again.
        nodes: list[Json] = [self._end | {"actions": []}]
        edges: list[Json] = []
        while not edges or (
            self.waiting
            and len(edges) < self._can.moves_per_update
            and self._can_follow(self._sent[-1], self.waiting[0])
        ):
            move = self.waiting.popleft()
            edge, self._end = self._wording.stage(move, self._end, f"{self._token}-{self._orders}")
            sensing, arrival = ([action["actionId"] for action in part["actions"]] for part in (edge, self._end))
            self._sent.append(_Sent(move, self._end["sequenceId"], sensing, arrival))
            edges.append(edge)
            nodes.append(self._end)
        self._updates, self._last_update = self._updates + 1, now
        return {"orderId": self.order_id, "orderUpdateId": self._updates - 1, "nodes": nodes, "edges": edges}

    def progress(self, reading: Reading) -> list[Event]:
        """The sensor events and arrivals that this state is the first to show."""
        state = reading.state
        if state.order_id != self.order_id:
            return []
        results = {each.action_id: each.result_description for each in state.action_states if each.result_description}
        last = next((sent for sent in self._sent if self._is_last_node(sent, reading)), None)
        events: list[Event] = []
        for sent in self._sent:
            passed = last is not None and sent.sequence_id <= last.sequence_id
            arrival = self._arrival(sent, results, reading, sent is last) if passed else None
            events += self._sensed(sent, results, reading, arrival)
            if arrival and arrival.step > self.step:  # backing out of an edge is no move
                events.append(arrival)
            if arrival and sent is last:
                self.reach(sent.move, arrival.state, arrival.time)
        while last and self._sent and self._sent[0].sequence_id <= last.sequence_id:
            self._sent.popleft()
        return events

    def _is_last_node(self, sent: _Sent, reading: Reading) -> bool:
        """Just after a new order, `lastNodeSequenceId` can still be the old order's; the rest must agree with it."""
        state = reading.state
        if sent.sequence_id != state.last_node_sequence_id:
            return False
        if state.node_states:
            return state.node_states[0].sequence_id == sent.sequence_id + 2
        return bool(reading.clock) or sent is self._sent[-1] or state.last_node_id == self._ids.node(sent.move.target)

    def _arrival(self, sent: _Sent, results: dict[str, str], reading: Reading, is_last: bool) -> Event | None:
        move, system = sent.move, self._ids.system
        note = next(iter(_notes(sent.arrival, results)), None)
        if note is None and not is_last:
            return None
        state = self._ids.state_of(reading.state.last_node_id) if is_last else move.target
        edge = self._ids.edge_of(note.edge_id) if note else NOWHERE
        if edge == NOWHERE or system.targets[edge] != state:
            edge = move.edge if state == move.target else NOWHERE
        return Event(_time_of(note, reading), EventKind.ARRIVED, move.step, state, edge)

    def _sensed(self, sent: _Sent, results: dict[str, str], reading: Reading, arrival: Event | None) -> list[Event]:
        notes = [note for note in _notes(sent.sensing, results) if note.kind is not EventKind.ARRIVED]
        fresh, sent.heard = notes[sent.heard :], max(sent.heard, len(notes))
        events = []
        for note in fresh:
            time, edge = _time_of(note, reading), self._ids.edge_of(note.edge_id)
            state = arrival.state if arrival and arrival.time == time and note is notes[-1] else NOWHERE
            events.append(Event(time, note.kind, sent.move.step, state, sent.move.edge if edge == NOWHERE else edge))
        return events

    def _can_follow(self, last: _Sent, move: Move) -> bool:
        fits = len(self._sent) < self._can.held_moves and move.source == last.move.target
        return fits and self._goes_on(move) and not self._standing(move)

    def _goes_on(self, move: Move) -> bool:
        """Whether the present order takes this move too."""
        most = _OWN_ORDER_MOVES if words.NOTE_ARRIVAL in self._can.actions else ORDER_MOVES
        parked = bool(move.dwell) or Primitive.UNPARK in move.primitives
        return self._end is not None and self._end["sequenceId"] // 2 < (most if parked else 2 * most)

    def _standing(self, move: Move) -> float:
        """Seconds for which the move is held back, because the vehicle cannot be told to wait."""
        if words.DWELL in self._can.actions or self.adrift:
            return 0.0
        system = self._ids.system
        stays_put = move.source == system.targets[move.edge] and system.shapes is None
        return move.dwell + (system.travel_time(move.edge) * (move.end - move.begin) if stays_put else 0.0)


def _notes(action_ids: list[str], results: dict[str, str]) -> list[words.Note]:
    return [note for action_id in action_ids if action_id in results for note in words.notes_in(results[action_id])]


def _time_of(note: words.Note | None, reading: Reading) -> float:
    if note is None or note.seconds is None or not reading.clock:
        return reading.time
    return min(note.seconds + reading.offset, reading.time)
