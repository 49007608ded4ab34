import pytest

from hardware.mqtt.broker import embedded_broker
from tests.mqtt_rigs import fresh_id, scenario_in


@pytest.fixture(scope="session")
def broker():
    with embedded_broker() as running:
        yield running.address


@pytest.fixture
def name():
    return fresh_id()


@pytest.fixture(scope="session")
def square(tmp_path_factory):
    return scenario_in(tmp_path_factory.mktemp("square"))
