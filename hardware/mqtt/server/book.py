"""The order in hand: what lies ahead, and how each action stands."""

from collections import deque
from dataclasses import dataclass

from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.messages import ENDED, Action, Edge, Json, Node
from planner.execution.messages import Move
from planner.maps.primitives import Leg

_KEPT_ACTIONS = 18  # of edges left behind, so that a master which misses some states still learns the results


def action_state(action: Action, status: str = "WAITING") -> Json:
    return {"actionId": action.action_id, "actionType": action.action_type, "actionStatus": status}


def end_actions(states: list[Json], status: str) -> None:
    for state in states:
        if state["actionStatus"] not in ENDED:
            state["actionStatus"] = status


@dataclass(eq=False)
class Stage:
    """An edge and the node at its end."""

    edge: Edge
    node: Node
    move: Move

    def __post_init__(self) -> None:
        self.edge_state = {"edgeId": self.edge.edge_id, **_place_in_order(self.edge)}
        self.node_state = {"nodeId": self.node.node_id, **_place_in_order(self.node)}
        self.dwells = [action_state(each) for each in self.edge.actions if each.action_type == words.DWELL]
        self.primitives = [action_state(each) for each in self.edge.actions if each.action_type != words.DWELL]
        self.arrivals = [action_state(each) for each in self.node.actions]
        self.actions = self.dwells + self.primitives + self.arrivals

    def sense(self, note: words.Note, legs: tuple[Leg, ...]) -> None:
        """End the primitive that this sensor event ends. After a wrong turn, any that is left will do."""
        if not self.primitives:
            return
        left = [index for index, state in enumerate(self.primitives) if state["actionStatus"] not in ENDED]
        fitting = [index for index in left if legs[index].sensor == note.kind.value]
        index = (fitting or left or [len(self.primitives) - 1])[0]
        end_actions(self.dwells + self.primitives[: index + 1], "FINISHED")
        earlier = self.primitives[index].get("resultDescription")
        self.primitives[index]["resultDescription"] = f"{earlier}, {note}" if earlier else str(note)


class OrderBook:
    def __init__(self) -> None:
        self.order_id, self.update_id = "", 0
        self.sequence_id = 0  # of the last node reached
        self.base: deque[Stage] = deque()
        self.horizon: list[Stage] = []
        self.ended: deque[Json] = deque(maxlen=_KEPT_ACTIONS)
        self._since = 0.0  # when the first stage of the base became the first

    @property
    def busy(self) -> bool:
        return bool(self.base or self.horizon)

    def extend(self, stages: list[Stage], now: float) -> None:
        if not self.base:
            self._since = now
        self.base.extend(stage for stage in stages if stage.node.released)
        self.horizon = [stage for stage in stages if not stage.node.released]

    def stage(self, step: int) -> Stage | None:
        return next((stage for stage in self.base if stage.move.step == step), None)

    def arrive(self, stage: Stage, note: words.Note, now: float) -> None:
        """Leave behind this stage, and any before it whose end went unnoticed."""
        for state in stage.arrivals:
            state["resultDescription"] = str(note)
        while self.base and self.base[0].move.step <= stage.move.step:
            self._retire(self.base.popleft(), "FINISHED")
        self.sequence_id, self._since = stage.node.sequence_id, now

    def drop(self) -> None:
        """Give up all that lies ahead. The failed actions must not crowd out the last results."""
        for stage in list(self.base)[:2]:
            self._retire(stage, "FAILED")
        self.base.clear()
        self.horizon = []

    def dwelling(self, now: float) -> bool:
        return bool(self.base) and now < self._since + self.base[0].move.dwell

    def report(self, now: float) -> Json:
        """The fields of the state that describe the order."""
        if self.base:
            self._begin_next_action(self.base[0], now)
        ahead = [*self.base, *self.horizon]
        return {
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeSequenceId": self.sequence_id,
            "nodeStates": [stage.node_state for stage in ahead],
            "edgeStates": [stage.edge_state for stage in ahead],
            "actionStates": [*self.ended, *(state for stage in ahead for state in stage.actions)],
        }

    def _begin_next_action(self, stage: Stage, now: float) -> None:
        if not self.dwelling(now):
            end_actions(stage.dwells, "FINISHED")
        left = [state for state in stage.dwells + stage.primitives if state["actionStatus"] not in ENDED]
        end_actions(left[:1], "RUNNING")

    def _retire(self, stage: Stage, status: str) -> None:
        end_actions(stage.actions, status)
        self.ended.extend(stage.actions)


def _place_in_order(part: Node | Edge) -> Json:
    return {"sequenceId": part.sequence_id, "released": part.released}
