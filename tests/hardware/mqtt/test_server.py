"""Our vehicle, given orders by hand as another maker's master would."""

import json
import math
from itertools import count, pairwise

import pytest

from hardware.mqtt.connection import MESSAGE_BYTES
from hardware.mqtt.protocol.messages import Stamper, action
from tests import mqtt_rigs as rigs


class Hand(rigs.Listener):
    """Each call gives the state that answers it."""

    def __init__(self, broker, name):
        super().__init__(broker, name)
        self._stamper, self._numbers = Stamper(name), count()

    def say(self, topic, body):
        tag = f"{topic}/{self._stamper.counts[topic]}"
        self.connection.publish(*self._stamper.stamp(topic, body))
        return rigs.wait_for(
            lambda: next((state for state in self.on("state") if clock(state)["answers"] == tag), None)
        )

    def order(self, *arguments, **options):
        return self.say("order", order(*arguments, **options))

    def act(self, kind, **parameters):
        return self.say("instantActions", {"actions": [action(kind, f"id{next(self._numbers)}", **parameters)]})

    def wait(self, seconds=math.inf):
        """Let the clock run for so long, or until nothing more happens."""
        state = self.act("stateRequest")
        until = clock(state)["seconds"] + seconds
        limit = {"until": until} if until < math.inf else {}
        while True:
            state = self.act("advanceClock", clock=clock(state)["id"], **limit)
            if clock(state)["idle"] or clock(state)["seconds"] >= until:
                return state


def clock(state):
    return json.loads(state["information"][0]["infoDescription"])


def order(base, horizon="", update=0, first=0, order_id="one", **on_edges):
    nodes = [
        {"nodeId": node, "sequenceId": first + 2 * index, "released": index < len(base), "actions": []}
        for index, node in enumerate(base + horizon)
    ]
    edges = [
        {"edgeId": "any", "sequenceId": end["sequenceId"] - 1, "released": end["released"], "actions": []}
        | {"startNodeId": start["nodeId"], "endNodeId": end["nodeId"], **on_edges}
        for start, end in pairwise(nodes)
    ]
    return {"orderId": order_id, "orderUpdateId": update, "nodes": nodes, "edges": edges}


def ahead(state):
    return "".join(node["nodeId"] for node in state["nodeStates"])


def errors(state):
    return [error["errorType"] for error in state["errors"]]


def statuses(state):
    return {each["actionType"]: each["actionStatus"] for each in state["actionStates"]}


@pytest.fixture
def hand(broker, square, name):
    with Hand(broker, name) as master, rigs.served_car(broker, square, name):
        yield master


def test_it_halts_at_the_decision_point_and_takes_a_new_horizon(hand):
    hand.order("sab", "cd")
    state = hand.wait()
    assert (state["lastNodeId"], state["lastNodeSequenceId"], ahead(state), state["driving"]) == ("b", 4, "cd", False)
    assert ahead(hand.order("bx", "c", update=1, first=4)) == "xc"
    assert hand.wait()["lastNodeId"] == "x"


def test_a_duplicate_is_dropped_without_an_error(hand):
    hand.order("sab")
    state = hand.order("sab")
    assert (ahead(state), errors(state)) == ("ab", [])


@pytest.mark.parametrize(
    ("refused", "kind", "reason"),
    [
        (order("bc", first=4, update=0), "orderUpdateError", "already been accepted"),
        (order("ab", first=2, update=2), "orderUpdateError", "end of the base: b, sequenceId 4"),
        (order("sa", order_id="two"), "orderError", "busy"),
        (order("bd", first=4, update=2), "noRouteError", "no edge leads from b to d"),
        (order("bz", first=4, update=2), "noRouteError", "no node z"),
        (order("bc", first=4, update=2, direction="left"), "noRouteError", "that direction"),
        (order("bc", first=4, update=2, maxSpeed=1.0), "orderError", "maxSpeed"),
        (order("bc", first=4, update=2, actions=[action("pick", "p")]), "orderError", "pick"),
        (order("bc", first=4, update=2, actions=[action("dwell", "p", duration=-1)]), "orderError", "duration"),
        (order("bc", first=4, update=2, sequenceId=9), "validationError", "sequenceIds"),
        (order("bc", first=4, update=2, released=False), "validationError", "base"),
        (order("bc", first=4, update=2) | {"edges": []}, "validationError", "2 nodes need 1 edges"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_the_order_running(hand, refused, kind, reason):
    hand.order("sab", update=1)
    state = hand.say("order", refused)
    assert (errors(state), ahead(state), state["orderUpdateId"]) == ([kind], "ab", 1)
    assert reason in state["errors"][0]["errorDescription"]
    assert errors(hand.order("bc", first=4, update=3)) == []


def test_a_new_order_begins_where_it_stands_and_an_old_one_cannot_come_back(hand):
    assert errors(hand.order("ab")) == ["noRouteError"]
    made_up = order("?a")
    made_up["nodes"][0]["nodePosition"] = {"x": -4, "y": 0.01, "mapId": "roundsman"}
    assert ahead(hand.say("order", made_up)) == "a"
    hand.wait()
    for order_id in ("two", "three"):
        assert hand.order("abcda", order_id=order_id)["orderId"] == order_id
        hand.wait()
    state = hand.order("abcda", order_id="two")
    assert (state["orderId"], ahead(state)) == ("three", "")


def test_cancel_runs_until_the_next_node(hand):
    assert errors(hand.act("cancelOrder")) == ["noOrderToCancel"]
    hand.order("sabc")
    hand.wait(1.0)
    assert statuses(hand.act("cancelOrder"))["cancelOrder"] == "RUNNING"
    state = hand.wait()
    assert (statuses(state)["cancelOrder"], state["lastNodeId"], ahead(state)) == ("FINISHED", "a", "")
    assert state["orderId"] == "one"


def test_pause_holds_it_part_way(hand):
    hand.order("sa")
    hand.wait(1.0)
    hand.act("startPause")
    state = hand.wait(50.0)
    assert (state["paused"], state["driving"], state["agvPosition"]["x"]) == (True, False, -3.0)
    hand.act("stopPause")
    assert hand.wait(1.0)["agvPosition"]["x"] == -2.0


@pytest.mark.parametrize(("kind", "parameters"), [("fly", {}), ("initPosition", {"lastNodeId": "nowhere"})])
def test_an_instant_action_that_it_cannot_do_fails(hand, kind, parameters):
    assert statuses(hand.act(kind, **parameters))[kind] == "FAILED"


@pytest.mark.parametrize(
    ("payload", "reason"),
    [(b"{", "Invalid JSON"), (b'{"headerId": NaN}', "headerId"), (b" " * (MESSAGE_BYTES + 1), "larger than")],
    ids=["cut", "not-a-number", "oversized"],
)
def test_an_unreadable_message_is_reported_once_however_often_it_comes(hand, payload, reason):
    for _ in range(2):
        hand.connection.publish(hand.name.topic("instantActions"), payload)
    state = hand.act("stateRequest")
    assert errors(state) == ["validationError"] and reason in state["errors"][0]["errorDescription"]


def test_an_order_left_on_the_broker_does_not_start_it(broker, square, name):
    with Hand(broker, name) as hand:
        hand.connection.publish(*Stamper(name).stamp("order", order("sab")), retain=True)
        rigs.wait_for(lambda: hand.on("order"))
        with rigs.served_car(broker, square, name):
            assert hand.wait()["orderId"] == ""
