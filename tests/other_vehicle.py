"""Another maker's vehicle, which knows only the standard: it drives straight to node positions, and stops at once."""

import json
import math
from datetime import UTC, datetime

from tests.mqtt_rigs import Client

STRIDE = 0.5  # metres per turn of its loop


def factsheet(fields=("order.nodes.nodePosition",), actions=("cancelOrder", "stateRequest"), **limits):
    return {
        "protocolLimits": {"maxArrayLens": limits, "timing": {"minOrderInterval": 0, "minStateInterval": 0}},
        "protocolFeatures": {
            "optionalParameters": [{"parameter": field, "support": "SUPPORTED"} for field in fields],
            "agvActions": [{"actionType": name, "actionScopes": ["INSTANT"]} for name in actions],
        },
    }


class OtherVehicle(Client):
    """`halts` says where it waits, as if slow, and `blocked` where its safety field trips; both are given (x, y)."""

    def __init__(self, broker, name, x, y, sheet=None, version="2.1.0"):
        super().__init__(broker, name.topic("order"), name.topic("instantActions"))
        self.name, self.sheet, self.version = name, sheet or {}, version
        self.x, self.y, self.stride = x, y, STRIDE
        self.halts = self.blocked = lambda x, y: False
        self.reached, self.extra, self.refuses = [], {}, None
        self.restart()

    def restart(self):
        self.count, self.order, self.last = 0, ("", 0), ("", 0)
        self.ahead, self.actions, self.errors = [], [], []
        self.paused = self.violated = False

    def on_message(self, topic, payload):
        message = json.loads(payload)
        if message["version"] != self.version:
            return
        if topic == "order":
            self._take_order(message)
        else:
            for action in message["actions"]:
                self._take_action(action)
        self.publish_state()

    def on_turn(self):
        if self.violated != self.blocked(self.x, self.y):
            self.violated = not self.violated
            self.publish_state()
        if not self.ahead or self.paused or self.violated or self.halts(self.x, self.y):
            return
        node = self.ahead[0]
        dx, dy = node["nodePosition"]["x"] - self.x, node["nodePosition"]["y"] - self.y
        share = min(1.0, self.stride / (math.hypot(dx, dy) or 1.0))
        self.x, self.y = self.x + share * dx, self.y + share * dy
        if share == 1.0:
            self.last = (self.ahead.pop(0)["nodeId"], node["sequenceId"])
            self.reached.append(node["nodeId"])
            self.publish_state()

    def publish_state(self):
        state = {
            "orderId": self.order[0],
            "orderUpdateId": self.order[1],
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [{key: node[key] for key in ("nodeId", "sequenceId", "released")} for node in self.ahead],
            "edgeStates": [],
            "driving": bool(self.ahead) and not (self.paused or self.violated),
            "paused": self.paused,
            "operatingMode": "AUTOMATIC",
            "actionStates": self.actions,
            "errors": self.errors,
            "batteryState": {"batteryCharge": 50, "charging": False},
            "safetyState": {"eStop": "NONE", "fieldViolation": self.violated},
            "agvPosition": {"x": self.x, "y": self.y, "theta": 0, "mapId": "hall", "positionInitialized": True},
        }
        self._publish("state", state | self.extra)
        self.count += 1

    def _publish(self, topic, body):
        header = {"headerId": self.count, "timestamp": datetime.now(UTC).isoformat(), "version": self.version}
        self.connection.publish(self.name.topic(topic), json.dumps(header | body).encode())

    def _take_order(self, order):
        ids, first = (order["orderId"], order["orderUpdateId"]), order["nodes"][0]
        if ids[0] == self.order[0] and ids[1] <= self.order[1]:
            return
        if reason := self._fault_in(order, first):
            references = [{"referenceKey": "orderId", "referenceValue": ids[0]}]
            error = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": reason}
            self.errors = [error | {"errorReferences": references}]
            return
        if ids[0] != self.order[0]:
            self.last = (first["nodeId"], first["sequenceId"])
        self.order, self.errors = ids, []
        self.ahead += order["nodes"][1:]

    def _fault_in(self, order, first):
        end = (self.ahead[-1]["nodeId"], self.ahead[-1]["sequenceId"]) if self.ahead else self.last
        if self.refuses or self.violated:
            return self.refuses or "the safety field is violated"
        if any(part["actions"] for part in order["nodes"] + order["edges"]):
            return "it has no actions"
        if order["orderId"] == self.order[0]:
            return None if (first["nodeId"], first["sequenceId"]) == end else "the update does not fit"
        position = first["nodePosition"]
        near = position["mapId"] == "hall" and math.dist((position["x"], position["y"]), (self.x, self.y)) < 0.3
        return None if near and not self.ahead else "it is busy, or not at the first node"

    def _take_action(self, action):
        given = {each["key"]: each["value"] for each in action.get("actionParameters", ())}
        match action["actionType"]:
            case "factsheetRequest":
                self._publish("factsheet", self.sheet)
            case "cancelOrder":
                self.ahead = []
            case "startPause" | "stopPause":
                self.paused = action["actionType"] == "startPause"
            case "initPosition":
                self.x, self.y, self.last = given["x"], given["y"], (given["lastNodeId"], 0)
        self.actions = [*self.actions[-4:], {"actionId": action["actionId"], "actionStatus": "FINISHED"}]
