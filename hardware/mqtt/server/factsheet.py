"""What our vehicles say that they are and can do."""

from typing import NamedTuple

from hardware.mqtt.connection import MESSAGE_BYTES
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.messages import Json
from planner.maps.system import TransitionSystem

STATE_SECONDS = 5.0  # of wall time between states, when nothing happens
VISUALIZATION_SECONDS = 0.2


class Body(NamedTuple):
    """The vehicle's make and size, in metres."""

    series: str = f"{words.SIMULATED}car"
    width: float = 0.0
    length: float = 0.0
    height: float = 0.0


def factsheet(system: TransitionSystem, body: Body, steppable: bool) -> Json:
    """Zero stands for a figure that is not known, as the standard has it for limits."""
    fields = ["nodes.nodePosition", "nodes.nodeDescription", "edges.edgeDescription", "edges.length", "edges.direction"]
    speed = system.city.speed if system.city else 0.0
    return {
        "typeSpecification": {
            "seriesName": body.series,
            "agvKinematic": "DIFF",
            "agvClass": "CARRIER",
            "maxLoadMass": 0,
            "localizationTypes": ["SPOT"],
            "navigationTypes": ["PHYSICAL_LINE_GUIDED"],
        },
        "physicalParameters": {
            **dict.fromkeys(("speedMin", "accelerationMax", "decelerationMax"), 0.0),
            "speedMax": speed,
            "width": body.width,
            "length": body.length,
            "heightMin": body.height,
            "heightMax": body.height,
        },
        "protocolLimits": {
            "maxStringLens": {"msgLen": MESSAGE_BYTES},
            "maxArrayLens": {"state.nodeStates": words.HELD_MOVES},
            "timing": {
                "minOrderInterval": 0,
                "minStateInterval": 0,
                "defaultStateInterval": STATE_SECONDS,
                "visualizationInterval": VISUALIZATION_SECONDS,
            },
        },
        "protocolFeatures": {
            "optionalParameters": [{"parameter": f"order.{field}", "support": "SUPPORTED"} for field in fields],
            "agvActions": _actions(system, steppable),
        },
        "agvGeometry": {},
        "loadSpecification": {},
    }


def _actions(system: TransitionSystem, steppable: bool) -> list[Json]:
    actions = [
        _action("cancelOrder", "INSTANT", "Stop at the next node, or back out of an edge that is blocked."),
        _action("startPause", "INSTANT", "Stop at once, and keep the order."),
        _action("stopPause", "INSTANT", "Drive on."),
        _action("stateRequest", "INSTANT", "Publish the state."),
        _action("factsheetRequest", "INSTANT", "Publish this factsheet."),
        _action("initPosition", "INSTANT", "Drop the order, and stand at this node.", lastNodeId="STRING"),
        _action(words.DWELL, "EDGE", "Stand for so many seconds before driving the edge.", duration="FLOAT"),
        _action(words.NOTE_ARRIVAL, "NODE", "The result says when the node was reached, and by which edge."),
    ]
    if system.legs is not None:
        description = "A motion primitive. The result names the sensor event that ended it."
        actions += [_action(name, "EDGE", description) for name in words.PRIMITIVE_ACTIONS.values()]
    if steppable:
        description = "Run the simulated clock to the next event or to `until`, and hold it there."
        actions.append(_action(words.ADVANCE_CLOCK, "INSTANT", description, clock="STRING", until="FLOAT"))
    return actions


def _action(name: str, scope: str, description: str, **parameters: str) -> Json:
    listed = [{"key": key, "valueDataType": kind, "isOptional": key == "until"} for key, kind in parameters.items()]
    return {"actionType": name, "actionDescription": description, "actionScopes": [scope], "actionParameters": listed}
