"""One robot as a VDA 5050 vehicle: messages become orders, and its reports become the state. No I/O here."""

import math
from collections import deque
from collections.abc import Callable

from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.ids import MAP_ID, MapIds
from hardware.mqtt.protocol.messages import Action, Json, Node, OrderMessage, error
from hardware.mqtt.server.book import OrderBook, Stage, action_state, end_actions
from hardware.mqtt.server.checks import Refusal, check_shape, move_along
from planner.execution.messages import NOWHERE, Event, EventKind, Move, OrderKind, Pose
from planner.maps.geometry import pose_along, wrapped
from planner.maps.system import TransitionSystem

_REMEMBERED_IDS = 256
_KEPT_INSTANTS = 6
_NEAR = 0.05  # metres within which a made-up first node is taken for the node where the vehicle stands

Obey = Callable[[OrderKind, tuple[Move, ...], int], None]  # the kind, the moves, and the state to LOCATE at


class Agv:
    def __init__(self, system: TransitionSystem, obey: Obey) -> None:
        self.charge = 100.0  # per cent; the standard requires a figure, even of a vehicle that has none
        self._ids, self._obey = MapIds(system), obey
        self._book = OrderBook()
        self._at, self._step = NOWHERE, 0
        self._extra = ""  # the id of the extra node on which it stands, past `_at`
        self._pose: Pose | None = None
        self._paused = False
        self._cancels: list[Json] = []  # instant actions that end when the vehicle is next ready
        self._locates: list[Json] = []
        self._instants: deque[Json] = deque(maxlen=_KEPT_INSTANTS)
        self._errors: dict[str, Json] = {}  # the latest of each type, so that they cannot pile up
        self._old_orders: deque[str] = deque(maxlen=_REMEMBERED_IDS)
        self._old_actions: dict[bool, deque[str]] = {kind: deque(maxlen=_REMEMBERED_IDS) for kind in (False, True)}

    @property
    def started(self) -> bool:
        """Whether the vehicle has said how it stands."""
        return self._at != NOWHERE or not self._able

    @property
    def _able(self) -> bool:
        return all(each["errorLevel"] != "FATAL" for each in self._errors.values())

    @property
    def _last_node(self) -> str:
        return self._extra or self._ids.node(self._at)

    def driving(self, now: float) -> bool:
        halted = self._paused or words.OBSTACLE in self._errors or self._book.dwelling(now)
        return bool(self._book.base) and not halted

    def refuse(self, refusal: Refusal, **references: object) -> None:
        self._errors[refusal.kind] = error(refusal.kind, str(refusal), "WARNING", **references)

    def take_order(self, order: OrderMessage, now: float) -> None:
        if (order.order_id, order.order_update_id) == (self._book.order_id, self._book.update_id):
            return
        try:
            check_shape(order)
            self._accept(order, self._stages(order), now)
        except Refusal as refusal:
            self.refuse(refusal, topic="order", orderId=order.order_id[:200], orderUpdateId=order.order_update_id)

    def is_new(self, action: Action) -> bool:
        """True once for each instant action, however often it is sent."""
        # The frequent kinds are remembered apart, or they would soon push out the ones that matter.
        seen = self._old_actions[action.action_type in (words.ADVANCE_CLOCK, "stateRequest")]
        if action.action_id in seen:
            return False
        seen.append(action.action_id)
        return True

    def take_action(self, action: Action, known: tuple[str, ...]) -> None:
        """Carry out an instant action. `known` are the types that the server sees to itself."""
        state = action_state(action, "FINISHED")
        try:
            if action.action_type not in known:
                self._perform(action, state)
        except Refusal as refusal:
            state.update(actionStatus="FAILED", resultDescription=str(refusal))
            self.refuse(refusal, topic="instantActions", actionId=action.action_id[:200])
        for earlier in [each for each in self._instants if each["actionType"] == action.action_type in known]:
            self._instants.remove(earlier)
        self._instants.append(state)

    def take_event(self, event: Event) -> None:
        edge_id = None if event.edge == NOWHERE else self._ids.edge(event.edge)
        note = words.Note(event.kind, float(event.time), edge_id)
        match event.kind:
            case EventKind.ARRIVED:
                self._arrive(event, note)
            case EventKind.READY:
                self._become_ready(event)
            case EventKind.OBSTACLE:
                where = {"edgeId": edge_id} if edge_id else {}
                self._errors[words.OBSTACLE] = error(words.OBSTACLE, "halted for an obstacle", **where)
            case EventKind.OBSTACLE_CLEARED:
                self._errors.pop(words.OBSTACLE, None)
            case EventKind.LOST | EventKind.FAILED:
                kind = words.POSITION_LOST if event.kind is EventKind.LOST else "vehicleFailed"
                self._drop_order("FAILED")
                self._errors[kind] = error(kind, event.detail, "FATAL")
            case _:
                if stage := self._book.stage(event.step) or next(iter(self._book.base), None):
                    stage.sense(note, self._ids.system.legs_of(stage.move.edge))

    def take_pose(self, pose: Pose) -> None:
        self._pose = pose

    def state(self, now: float) -> Json:
        state = self._book.report(now)
        state["actionStates"] += self._instants
        return state | {
            "lastNodeId": "" if self._at == NOWHERE else self._last_node,
            "driving": self.driving(now),
            "paused": self._paused,
            "operatingMode": "AUTOMATIC",
            "batteryState": {"batteryCharge": self.charge, "charging": False},
            "errors": list(self._errors.values()),
            "safetyState": {"eStop": "NONE", "fieldViolation": words.OBSTACLE in self._errors},
            "maps": [{"mapId": MAP_ID, "mapVersion": self._ids.version, "mapStatus": "ENABLED"}],
            **self.visualization(now),
        }

    def visualization(self, now: float) -> Json:
        """The `agvPosition` field, on a map that has positions."""
        system, pose, spot = self._ids.system, self._pose, self._ids.position(self._at)
        if spot is None or self._at == NOWHERE:
            return {}
        x, y, heading = (pose.x, pose.y, pose.heading) if pose else (*spot, 0.0)
        if pose and pose.rate and now > pose.time and (shape := system.shape_of(pose.edge)) is not None:
            x, y, heading = pose_along(shape, pose.along + pose.rate * (now - pose.time))
        known = words.POSITION_LOST not in self._errors
        position = {"x": x, "y": y, "theta": wrapped(heading), "mapId": MAP_ID, "positionInitialized": known}
        return {"agvPosition": position}

    def _stages(self, order: OrderMessage) -> list[Stage]:
        if not self._able or self._cancels or self._locates:
            raise Refusal("orderError", "the vehicle is stopping" if self._able else "the vehicle cannot drive")
        is_update = order.order_id == self._book.order_id
        source = self._check_stitch(order) if is_update else self._check_start(order)
        if len(self._book.base) + len(order.edges) > words.HELD_MOVES:
            raise Refusal("orderError", f"the vehicle holds at most {words.HELD_MOVES} edges")
        step = self._book.base[-1].move.step if self._book.base else self._step
        stages = []
        for number, (edge, node) in enumerate(zip(order.edges, order.nodes[1:], strict=True), step + 1):
            stages.append(Stage(edge, node, move_along(self._ids, source, edge, node)._replace(step=number)))
            source = stages[-1].move.target
        return stages

    def _check_start(self, order: OrderMessage) -> int:
        first = order.nodes[0]
        if self._book.busy:
            raise Refusal("orderError", "the vehicle is busy with another order")
        # Either would let a late message, or an update from before a restart, set the vehicle going.
        if first.sequence_id or order.order_id in self._old_orders:
            raise Refusal("orderUpdateError", "that is not the order in hand")
        if not self._stands_on(first):
            raise Refusal("noRouteError", f"the vehicle is at {self._ids.node(self._at)}, not at {first.node_id[:100]}")
        return self._at

    def _stands_on(self, node: Node) -> bool:
        state, given, here = self._ids.state_of(node.node_id), node.node_position, self._ids.position(self._at)
        if state == NOWHERE and given and here:
            return math.dist((given.x, given.y), here) <= _NEAR
        return state == self._at

    def _check_stitch(self, order: OrderMessage) -> int:
        book, first = self._book, order.nodes[0]
        if order.order_update_id < book.update_id:
            raise Refusal("orderUpdateError", f"update {book.update_id} has already been accepted")
        last = book.base[-1] if book.base else None
        state, sequence_id = (last.move.target, last.node.sequence_id) if last else (self._at, book.sequence_id)
        node_id = last.node.node_id if last else self._last_node
        if (first.node_id, first.sequence_id) != (node_id, sequence_id):
            expected = f"{node_id}, sequenceId {sequence_id}"
            raise Refusal("orderUpdateError", f"an update must begin at the end of the base: {expected}")
        return state

    def _accept(self, order: OrderMessage, stages: list[Stage], now: float) -> None:
        book = self._book
        if order.order_id != book.order_id:
            self._old_orders.append(order.order_id)
            book.sequence_id = 0
            book.ended.clear()
            book.ended.extend(action_state(action, "FINISHED") for action in order.nodes[0].actions)
        book.order_id, book.update_id = order.order_id, order.order_update_id
        book.extend(stages, now)
        self._errors = {kind: each for kind, each in self._errors.items() if kind == words.OBSTACLE}
        if moves := tuple(stage.move for stage in stages if stage.node.released):
            self._obey(OrderKind.DRIVE, moves, NOWHERE)

    def _perform(self, action: Action, state: Json) -> None:
        match action.action_type:
            case "startPause" | "stopPause":
                self._paused = action.action_type == "startPause"
                self._obey(OrderKind.PAUSE if self._paused else OrderKind.RESUME, (), NOWHERE)
            case "cancelOrder":
                if not self._book.busy:
                    raise Refusal("noOrderToCancel", "there is no order to cancel")
                self._await_ready(self._cancels, state)
                self._obey(OrderKind.CANCEL, (), NOWHERE)
            case "initPosition":
                place = self._ids.state_of(str(action.parameter("lastNodeId")))
                if place == NOWHERE:
                    raise Refusal("instantActionError", "initPosition needs the lastNodeId of a node on the map")
                self._await_ready(self._locates, state)
                self._obey(OrderKind.LOCATE, (), place)
            case _:
                raise Refusal("instantActionError", f"the action {action.action_type[:50]} is not supported")

    def _await_ready(self, waiting: list[Json], state: Json) -> None:
        state["actionStatus"] = "RUNNING"
        waiting[:] = [*waiting[-_KEPT_INSTANTS:], state]

    def _arrive(self, event: Event, note: words.Note) -> None:
        self._at, self._step, self._extra = event.state, event.step, ""
        if not (stage := self._book.stage(event.step)):
            return
        self._extra = stage.node.node_id if stage.move.end < 1 else ""
        self._book.arrive(stage, note, event.time)
        if event.state != stage.move.target:
            reason = f"reached {self._ids.node(event.state)} in place of {stage.node.node_id}"
            self._errors[words.OFF_ROUTE] = error(words.OFF_ROUTE, reason, nodeId=self._ids.node(event.state))
            self._book.horizon = []

    def _become_ready(self, event: Event) -> None:
        if self._book.stage(event.step) and not self._locates:  # it got here without noticing
            self._arrive(event, words.Note(EventKind.ARRIVED, float(event.time), None))
        self._at, self._step, self._extra = event.state, event.step, ""
        self._drop_order("FINISHED")
        self._errors.pop(words.POSITION_LOST, None)

    def _drop_order(self, status: str) -> None:
        self._book.drop()
        end_actions(self._cancels + self._locates, status)
        self._cancels, self._locates = [], []
        self._errors.pop(words.OBSTACLE, None)
