"""Brokers' addresses, the embedded broker, and users' names as ids."""

import re
import socket
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.mqtt.address import PASSWORD_VARIABLE, BrokerAddress, VehicleId
from hardware.mqtt.broker import EmbeddedBroker, embedded_broker
from hardware.mqtt.connection import Connection, Inbox
from hardware.mqtt.protocol.ids import MapIds
from planner.errors import InputError, LinkError
from planner.execution.messages import NOWHERE
from planner.maps.graph import system_from_edges
from scenarios.loading import load_scenario
from tests.mqtt_rigs import PATIENCE


def connect(address):
    connection = Connection(address, "test", {"a": 0}, Inbox())
    connection.open(PATIENCE)
    connection.close()
    return connection.count


@pytest.mark.parametrize(
    ("url", "parts"),
    [
        ("localhost", ("localhost", 1883, False, None)),
        ("mqtt://127.0.0.1:99/", ("127.0.0.1", 99, False, None)),
        ("MQTTS://a%40b@[::1]", ("::1", 8883, True, "a@b")),
    ],
)
def test_urls(url, parts, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    address = BrokerAddress.from_url(url)
    assert address == BrokerAddress(*parts) == BrokerAddress.from_url(address.url)


@pytest.mark.parametrize(
    "url", ["", "http://x", "mqtt://x:port", "mqtt://x:70000", "mqtt://x/topic", "mqtt://[", "a..b"]
)
def test_bad_urls(url):
    with pytest.raises(InputError, match="--broker: expected"):
        BrokerAddress.from_url(url)


def test_the_password_comes_from_the_environment_and_is_never_shown(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "hush")
    address = BrokerAddress.from_url("mqtt://localhost")
    assert (address.user, address.password) == ("roundsman", "hush")
    with pytest.raises(InputError, match=PASSWORD_VARIABLE) as refusal:
        BrokerAddress.from_url("mqtt://me:hush@localhost")
    assert "hush" not in f"{address} {address!r} {address.url} {refusal.value}"


def test_a_certificate_that_cannot_be_read_is_bad_input(broker, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        connect(replace(broker, tls=True, ca=tmp_path / "none.pem"))
    with pytest.raises(InputError, match="mqtts://"):
        BrokerAddress.from_url("mqtt://localhost", tmp_path)


@pytest.mark.parametrize("text", ["car", "a/#", "a/+", "a/b c", "$SYS/b", "a//b", "a/b/c/d"])
def test_a_vehicles_id_cannot_reach_other_topics(text):
    with pytest.raises(InputError, match="MANUFACTURER/SERIAL"):
        VehicleId.from_text(text)


def test_the_embedded_broker_needs_a_password_beyond_loopback():
    with pytest.raises(InputError, match=PASSWORD_VARIABLE):
        EmbeddedBroker("0.0.0.0")  # refused before it opens any socket


def test_the_embedded_broker_checks_its_password():
    with embedded_broker(password='pa"ss\\wörd 🚗') as broker:
        assert broker.address.host == "127.0.0.1" and connect(broker.address) == 1
        for wrong in (replace(broker.address, password="guess"), replace(broker.address, user=None)):
            with pytest.raises(LinkError, match=PASSWORD_VARIABLE):
                connect(wrong)


def test_a_port_that_is_taken_or_dead_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(LinkError, match="in use"):
        EmbeddedBroker(port=taken.getsockname()[1]).start()
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="cannot reach the broker at mqtt://127"):
            connect(BrokerAddress(*dead.getsockname()))


@given(st.lists(st.text("aA7_-.:%/+#, ü2E🚗", min_size=1, max_size=5), min_size=1, max_size=8, unique=True))
def test_any_names_give_distinct_safe_ids(names):
    ids = MapIds(system_from_edges(names, [(names[0], names[-1], 1.0)], None, None))
    nodes = [ids.node(state) for state in range(len(names))]
    assert all(re.fullmatch(r"[A-Za-z0-9_.:-]+", node) for node in nodes)
    assert [ids.state_of(node) for node in nodes] == list(range(len(names)))


def test_a_place_with_several_approaches_has_an_id_for_each():
    system = load_scenario("data-gathering").system
    ids = MapIds(system)
    assert [ids.node(state) for state in system.states_of("I1")] == ["I1.0", "I1.1", "I1.2", "I1.3"]
    assert [ids.state_of(ids.node(state)) for state in range(system.size)] == list(range(system.size))
    assert {ids.state_of(node) for node in ("I1", "I1.4", "P1.0", "I1.x", "")} == {NOWHERE}
