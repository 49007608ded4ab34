"""Messages that are sent again until a state shows that they have arrived."""

import math
from dataclasses import dataclass, field

from hardware.mqtt.protocol.messages import ENDED, Error, Json, State

_ORDER_ERRORS = ("validationError", "orderError", "orderUpdateError", "noRouteError")


@dataclass(eq=False)
class Request:
    """An order update, or one instant action."""

    topic: str
    body: Json
    since: float  # when the vehicle could first have answered
    old_errors: list[Error] = field(default_factory=list)  # those that cannot be the answer
    due: float = -math.inf  # when it is next sent
    done: bool = False
    refusal: str = ""

    @property
    def name(self) -> str:
        return "the order" if self.topic == "order" else str(self.body["actions"][0]["actionType"])

    def hear(self, state: State) -> None:
        if self.topic == "order":
            self._hear_of_order(state)
        else:
            self._hear_of_action(state, self.body["actions"][0]["actionId"])
        if self.done:
            self.due = math.inf

    def _hear_of_order(self, state: State) -> None:
        order_id, update_id = self.body["orderId"], self.body["orderUpdateId"]
        if (state.order_id, state.order_update_id) == (order_id, update_id):
            self.done = True
            return
        for error in state.errors:
            # An error that names no order could be about anyone's message; it is quoted if no echo ever comes.
            named = error.reference("orderId") == order_id and error.reference("orderUpdateId") in (
                None,
                str(update_id),
            )
            if named and error.error_type in _ORDER_ERRORS and error not in self.old_errors:
                self.done, self.refusal = True, str(error)

    def _hear_of_action(self, state: State, action_id: str) -> None:
        status = next((each for each in state.action_states if each.action_id == action_id), None)
        error = next((each for each in state.errors if each.reference("actionId") == action_id), None)
        if status:
            self.due, self.done = math.inf, status.action_status in ENDED
        if error or (status and status.action_status == "FAILED"):
            self.done, self.refusal = True, str(error or "it failed")
