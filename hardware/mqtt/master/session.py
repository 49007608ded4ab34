"""The master's side of VDA 5050 with one vehicle: orders and states in, messages and events out. No I/O here."""

import math
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

from hardware.mqtt.master import whereabouts
from hardware.mqtt.master.abilities import Abilities
from hardware.mqtt.master.channel import Reading
from hardware.mqtt.master.itinerary import ORDER_PREFIX, Itinerary
from hardware.mqtt.master.requests import Request
from hardware.mqtt.master.wording import Wording
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.ids import MAP_ID, MapIds
from hardware.mqtt.protocol.messages import Json, State, action, printable
from planner.execution.messages import NOWHERE, Event, EventKind, Move, Order, OrderKind


class Timing(NamedTuple):
    """Seconds on the run's clock."""

    resend: float
    patience: float  # for an echo


class _Mode(Enum):
    DRIVING = auto()
    SETTLING = auto()  # coming to rest on a node, to report READY
    LOST = auto()
    FAILED = auto()


class Session:
    """Each call takes in one change; `due` then works out what is to be sent from how things stand."""

    def __init__(self, ids: MapIds, can: Abilities, first: Reading, start: int, token: str, timing: Timing) -> None:
        state = first.state
        self.events: list[Event] = []
        self._ids, self._can, self._start, self._timing = ids, can, start, timing
        self._wording = Wording(ids, can, state.agv_position.map_id if state.agv_position else MAP_ID)
        self._route = Itinerary(ids, can, self._wording, token)
        self._action_ids = (f"{token}-a{number}" for number in count())
        self._requests: dict[str, Request] = {}  # at most one each of order, pause, cancel and locate
        self._reading, self._mode = first, _Mode.SETTLING
        self._pause_wanted, self._pause_told = False, state.paused
        self._place = NOWHERE  # where the vehicle is yet to be told that it stands
        self._detour: Move | None = None  # takes it to a node from part-way along an edge
        self._blocked = self._backing = self._says_lost = False
        self._ours = state.order_id.startswith(ORDER_PREFIX) or not (state.busy or state.paused)
        if not self._ours:
            self.fail(f"the vehicle is {'busy' if state.busy else 'paused'} on another master's orders", first.time)
        elif can.simulated and not state.order_id and _faces_another_way(ids, state, start):
            self._place = start
        self.read(first)

    @property
    def failed(self) -> bool:
        return self._mode is _Mode.FAILED

    @property
    def deadline(self) -> float:
        """When `due` next has something to do, if nothing comes in."""
        return min([self._release_time(), *(request.due for request in self._requests.values())])

    def obey(self, order: Order) -> None:
        if order.kind in (OrderKind.PAUSE, OrderKind.RESUME):
            self._pause_wanted = order.kind is OrderKind.PAUSE
        elif order.kind is OrderKind.LOCATE and not self.failed:
            self._place = order.state
            self._requests.pop("locate", None)
            self._wind_down(_Mode.SETTLING)
        elif self._mode is _Mode.DRIVING and order.kind is OrderKind.CANCEL:
            self._wind_down(_Mode.SETTLING)
        elif self._mode is _Mode.DRIVING:
            self._route.add(order.moves)

    def read(self, reading: Reading) -> None:
        before, self._reading, state = self._reading, reading, reading.state
        if self.failed:
            return
        changed = state.order_id != before.state.order_id
        if changed and state.order_id not in ("", self._route.order_id) and reading.life == before.life:
            self._ours = False
            self.fail(f"another master gave the vehicle the order {printable(state.order_id)}", reading.time)
            return
        if (changed or reading.life != before.life) and (not state.order_id or state.order_id != self._route.order_id):
            self._pick_up_after_restart()
        self.events += self._route.progress(reading)
        self._check_health(state)
        self._hear_answers(state)
        self._check_obstacle(state)

    def due(self, now: float) -> list[tuple[str, Json]]:
        """The topics and bodies to publish now."""
        if not self.failed:
            self._decide(now)
        messages = []
        for request in [each for each in self._requests.values() if each.due <= now]:
            if now > request.since + self._timing.patience:
                errors = "".join(f"; it says: {error}" for error in self._reading.state.errors[-1:])
                self.fail(f"the vehicle does not acknowledge {request.name}{errors}", now)
                return []
            request.due = now + max(self._timing.resend, self._can.order_interval)
            messages.append((request.topic, request.body))
        return messages

    def fail(self, reason: str, time: float) -> None:
        if not self.failed:
            self._mode = _Mode.FAILED
            self._requests.clear()
            self.events.append(Event(time, EventKind.FAILED, self._route.step, detail=reason))

    def parting_actions(self) -> list[Json]:
        """What stops the vehicle at once. Ours would end their edge if only cancelled, so they are paused too."""
        if not self._ours or not (self._reading.state.busy or self._route.in_hand):
            return []
        pause = self._reading.clock or "cancelOrder" not in self._can.actions
        names = [*["startPause"] * bool(pause), "cancelOrder"]
        return [action(name, next(self._action_ids), "HARD") for name in names if name in self._can.actions]

    def _pick_up_after_restart(self) -> None:
        """Believe a vehicle that has forgotten its order only if it is where it could have got to unseen."""
        route, reading, move = self._route, self._reading, self._route.in_hand
        here = whereabouts.standing_at(self._ids, reading, route.at)
        order = self._requests.get("order")
        self._pause_told, self._requests = reading.state.paused, {}
        if order and order.body["orderUpdateId"] == 0 and here == route.at:
            self._requests["order"] = order  # a first order needs no memory, and a copy may be on its way
            return
        route.recall()
        if self._mode is not _Mode.DRIVING:
            self._wind_down(self._mode)
        if route.at in (here, NOWHERE) or self._place != NOWHERE:
            return
        if self._can.simulated:
            self._place = route.at
        elif move and here == move.target:
            route.reach(move, here, reading.time)
            self._report(EventKind.ARRIVED, here, move.edge)
            if route.waiting:
                route.waiting.popleft()
        elif move and whereabouts.is_along(self._ids, reading, move):
            route.adrift = whereabouts.position_of(reading.state)
            if self._mode is _Mode.SETTLING:
                self._make_for_a_node(move)
        else:
            last = self._ids.system.name_of(route.at)
            self._get_lost(f"the vehicle restarted; it was last at {last}, but {whereabouts.described(reading.state)}")

    def _check_health(self, state: State) -> None:
        lost = state.error(words.POSITION_LOST)
        says_lost = bool(lost or (state.agv_position and not state.agv_position.position_initialized))
        fatal = next((error for error in state.errors if error.error_level == "FATAL" and error is not lost), None)
        if fatal and not says_lost:
            self.fail(str(fatal), self._reading.time)
        elif state.safety_state.e_stop not in ("NONE", "AUTOACK"):
            self.fail("the vehicle's emergency stop is on", self._reading.time)
        elif state.operating_mode not in ("AUTOMATIC", "SEMIAUTOMATIC"):
            self.fail(f"the vehicle is in {printable(state.operating_mode)} mode, not AUTOMATIC", self._reading.time)
        elif says_lost and not self._says_lost and self._place == NOWHERE:
            self._get_lost(str(lost or "the vehicle does not know its position"))
        elif self._says_lost and not says_lost and self._mode is _Mode.LOST:
            self._mode = _Mode.SETTLING  # it has found itself, or someone else has told it
        self._says_lost = says_lost

    def _hear_answers(self, state: State) -> None:
        for slot, request in list(self._requests.items()):
            request.hear(state)
            if slot == "order" and state.blocked and not self._reading.clock:
                self._bear_with(request, state)
            elif slot == "order" and request.due == math.inf and not request.done:
                request.due, request.since, request.old_errors = -math.inf, self._reading.time, state.errors
            if request.done and slot in self._requests and slot != "cancel":
                del self._requests[slot]
                self._take_answer(slot, request, state)

    def _bear_with(self, order: Request, state: State) -> None:
        """A blocked vehicle may refuse orders. This one is sent again when the way is clear."""
        order.since = self._reading.time
        if order.refusal:
            order.done, order.refusal, order.old_errors = False, "", state.errors

    def _take_answer(self, slot: str, request: Request, state: State) -> None:
        if slot == "locate" and request.refusal:
            self._place = NOWHERE
            self._get_lost(f"the vehicle refused to be told where it stands: {request.refusal}")
        elif slot == "locate":
            self._route.at, self._place = self._place, NOWHERE
            self._route.recall()
        elif slot == "order" and (self._mode is _Mode.DRIVING or self._detour):
            # A vehicle that has just left its route refuses the update that was under way, which is no failure.
            if request.refusal and not (self._route.is_broken or state.error(words.OFF_ROUTE)):
                self.fail(f"the vehicle refused the order: {request.refusal}", self._reading.time)
        elif slot == "pause" and request.refusal and state.paused != self._pause_told:
            self.fail(f"the vehicle refused {request.name}: {request.refusal}", self._reading.time)
        if slot == "locate" and self._mode is not _Mode.DRIVING:
            self._route.clear()

    def _check_obstacle(self, state: State) -> None:
        if state.blocked == self._blocked or self.failed:
            return
        self._blocked = state.blocked
        named, move = state.error(words.OBSTACLE), self._route.in_hand or next(iter(self._route.waiting), None)
        edge = self._ids.edge_of(named.reference("edgeId") if named else None)
        if state.busy or self._mode is _Mode.DRIVING or self._detour:
            kind = EventKind.OBSTACLE if state.blocked else EventKind.OBSTACLE_CLEARED
            self.events.append(Event(self._reading.time, kind, edge=move.edge if move and edge == NOWHERE else edge))

    def _decide(self, now: float) -> None:
        route, state = self._route, self._reading.state
        if self._pause_wanted != self._pause_told and "pause" not in self._requests:
            self._pause_told = self._pause_wanted
            self._ask("pause", "startPause" if self._pause_wanted else "stopPause", now)
        order = self._requests.get("order")
        if order and order.due == math.inf and self._mode is not _Mode.DRIVING and not self._detour:
            del self._requests["order"]  # it was refused, and is no longer wanted
        elif order:  # a cancel could overtake it
            return
        if self._mode is _Mode.DRIVING and (route.is_broken or (route.in_hand and not state.busy)):
            self._wind_down(_Mode.SETTLING)
        if self._place != NOWHERE:
            self._locate(now)
        if self._mode is not _Mode.DRIVING and self._place == NOWHERE:
            self._settle(now)
        if self._release_time() <= now:
            self._requests.pop("cancel", None)
            self._requests["order"] = Request("order", route.update(now), now, state.errors)

    def _release_time(self) -> float:
        held = self.failed or self._pause_wanted or self._place != NOWHERE or "order" in self._requests
        return math.inf if held else self._route.release_time(self._reading.state)

    def _locate(self, now: float) -> None:
        if self._reading.state.busy and not self._reading.clock:
            self._cancel(now)
        elif "initPosition" not in self._can.actions:
            self._route.at, self._place = self._place, NOWHERE
            self._route.clear()
        elif "locate" not in self._requests:
            body = {"actions": [self._wording.init_position(self._place, next(self._action_ids))]}
            self._requests["locate"] = Request("instantActions", body, now)

    def _settle(self, now: float) -> None:
        route, state = self._route, self._reading.state
        if self._detour and (route.waiting or (state.busy and (self._detour.step == route.step or not state.blocked))):
            return
        self._backing |= state.blocked  # remembered, since a safety field may clear once the vehicle stands
        if state.busy:
            if route.order_id or self._reading.clock:  # or else it ends an earlier run's base, on a node
                self._cancel(now)
            return
        self._requests.pop("cancel", None)
        move, self._detour = route.in_hand, None
        route.clear()
        if self._mode is _Mode.LOST:
            return
        if move and route.at != NOWHERE and whereabouts.has_set_off(self._ids, self._reading, route.at):
            self._make_for_a_node(move)
            return
        if route.at == NOWHERE or self._reading.clock:
            route.at = whereabouts.standing_at(self._ids, self._reading, self._start)
        if route.at == NOWHERE:
            self._get_lost(f"the vehicle is at no place on the map: {whereabouts.described(state)}")
            return
        self._mode, self._backing, self._blocked = _Mode.DRIVING, False, False  # READY ends an obstacle
        route.since = route.since or self._reading.time
        self._report(EventKind.READY, route.at, time=max(self._reading.time, now))

    def _make_for_a_node(self, move: Move) -> None:
        """End the move that a cancel cut short, or go back if the way on is blocked."""
        route, state = self._route, self._reading.state
        back = Move(route.step, move.edge, route.at, route.at, ())
        self._detour = back if self._backing else move._replace(dwell=0.0, primitives=())
        route.waiting.append(self._detour)
        route.adrift = whereabouts.position_of(state)

    def _cancel(self, now: float) -> None:
        # Makers differ on what a cancel does to a pause, so theirs get it only once they drive again.
        paused = not self._reading.clock and (self._pause_told or "pause" in self._requests)
        if "cancel" not in self._requests and not paused:
            self._ask("cancel", "cancelOrder", now)

    def _ask(self, slot: str, name: str, now: float) -> None:
        """A vehicle that lacks the action stops at the end of its base, since nothing more is released."""
        if name in self._can.actions:
            body = {"actions": [action(name, next(self._action_ids), "HARD")]}
            self._requests[slot] = Request("instantActions", body, now)

    def _wind_down(self, mode: _Mode) -> None:
        self._mode, self._detour, self._backing = mode, None, False
        self._route.waiting.clear()

    def _get_lost(self, reason: str) -> None:
        self._wind_down(_Mode.LOST)
        self._route.at = NOWHERE
        self.events.append(Event(self._reading.time, EventKind.LOST, self._route.step, detail=reason))

    def _report(self, kind: EventKind, state: int, edge: int = NOWHERE, time: float = 0.0) -> None:
        self.events.append(Event(max(time, self._reading.time), kind, self._route.step, state, edge))


def _faces_another_way(ids: MapIds, state: State, start: int) -> bool:
    """A start without a heading leaves the choice to the plan, which a car in another process has not seen."""
    here, place_of = ids.state_of(state.last_node_id), ids.system.place_of
    return NOWHERE not in (here, start) and here != start and place_of[here] == place_of[start]
