"""Mosquitto with a password and TLS, and the peers of vda-5050-lib, all on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from hardware.mqtt.address import PASSWORD_VARIABLE, BrokerAddress
from tests.mqtt_rigs import wait_for

HERE = Path(__file__).parent
USER, PASSWORD = "patrol", "only for tests"


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def program(name):
    return require(shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"), name)


class Mosquitto:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        certificate, key, passwords = folder / "broker.pem", folder / "broker.key", folder / "passwords"
        self_signed = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-subj", "/CN=localhost"]
        names = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"]
        for command in (
            [program("openssl"), *self_signed, *names, "-keyout", key, "-out", certificate],
            [program("mosquitto_passwd"), "-b", "-c", passwords, USER, PASSWORD],
        ):
            subprocess.run(command, check=True, capture_output=True)
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text(
            f"user {getpass.getuser()}\n"  # started by root it would become another user, who cannot read these files
            f"listener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n"
            f"password_file {passwords}\nallow_anonymous false\nset_tcp_nodelay true\n"
        )
        self.address = BrokerAddress("127.0.0.1", port, True, USER, PASSWORD, certificate)
        self.options = ("--broker", self.address.url, "--broker-ca", certificate)
        self.env = {PASSWORD_VARIABLE: PASSWORD}

    def start(self):
        self._process = subprocess.Popen([program("mosquitto"), "-c", self._settings], stderr=subprocess.DEVNULL)
        wait_for(self._listens)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex((self.address.host, self.address.port)) == 0


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    broker.start()
    yield broker
    broker.kill()


@pytest.fixture
def peer(mosquitto):
    """Starts one of the scripts beside this file."""
    node = program("node")
    require((HERE / "node_modules" / "vda-5050-lib").is_dir(), "`npm install` in tests/interop")
    broker = mosquitto.address
    env = os.environ | mosquitto.env | {"BROKER": str(broker), "BROKER_USER": USER, "BROKER_CA": str(broker.ca)}

    @contextmanager
    def start(script, *arguments):
        command = [node, HERE / script, *map(str, arguments)]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as child:
            try:
                yield child
            finally:
                child.kill()

    return start
