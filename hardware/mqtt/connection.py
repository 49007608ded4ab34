"""One MQTT connection that mends itself. paho's thread only fills an inbox; all else is the caller's thread."""

import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from hardware.mqtt.address import PASSWORD_VARIABLE, BrokerAddress
from planner.errors import InputError, LinkError

MESSAGE_BYTES = 2**20
_INBOX_MESSAGES = 1024
_KEEPALIVE_SECONDS = 15


class Delivery(NamedTuple):
    topic: str
    payload: bytes | None  # None if it was larger than MESSAGE_BYTES
    retained: bool
    wall: float  # `time.monotonic()` on arrival


class Inbox:
    """What has come in. Under a flood the oldest messages go, as they may on any QoS 0 link."""

    def __init__(self) -> None:
        self._deliveries: deque[Delivery] = deque(maxlen=_INBOX_MESSAGES)
        self._filled = threading.Event()

    def put(self, delivery: Delivery) -> None:
        self._deliveries.append(delivery)
        self._filled.set()

    def take(self, seconds: float) -> list[Delivery]:
        """All that is there, after waiting at most so long for the first."""
        if not self._deliveries:
            self._filled.wait(seconds)
        self._filled.clear()
        return [self._deliveries.popleft() for _ in range(len(self._deliveries))]


class Connection:
    """`topics` maps each subscription to its QoS. `will` is a topic and its retained last message."""

    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        topics: Mapping[str, int],
        inbox: Inbox,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self.address = address
        self.count = 0  # of the times that it has been made
        self.up = False
        self._topics, self._inbox = topics, inbox
        self._refusal = ""
        self._settled = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=client_id)
        client.suppress_exceptions = True  # one would end paho's thread without a sign
        client.reconnect_delay_set(1, 2)
        client.on_socket_open, client.on_connect, client.on_subscribe = _send_at_once, self._on_connect, self._on_ready
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        if address.user:
            client.username_pw_set(address.user, address.password)
        if address.tls:
            client.tls_set_context(_tls_context(address))
        if will:
            client.will_set(*will, qos=1, retain=True)

    def open(self, timeout: float) -> None:
        """Connect and subscribe, or raise `LinkError`. Later breaks are mended in the background."""
        self._client.connect_timeout = timeout
        try:
            self._client.connect(self.address.host, self.address.port, _KEEPALIVE_SECONDS)
        except ssl.SSLCertVerificationError as error:
            reason = f"its certificate is not trusted ({error.verify_message}); see --broker-ca"
            raise LinkError(f"cannot use the broker at {self.address}: {reason}") from None
        except OSError as error:
            raise LinkError(f"cannot reach the broker at {self.address}: {error.strerror or error}") from None
        self._client.loop_start()
        self._settled.wait(timeout)
        if not self.count:
            reason = self._refusal or f"no answer in {timeout:g} s"
            self.close()
            raise LinkError(f"cannot use the broker at {self.address}: {reason}")

    def publish(self, topic: str, payload: bytes, *, qos: int = 0, retain: bool = False) -> None:
        """A message sent while the broker is away is dropped, so that nothing stale arrives later."""
        if self.up:
            self._client.publish(topic, payload, qos, retain)

    def close(self, farewell: tuple[str, bytes] | None = None) -> None:
        """Send what is queued, then a retained `farewell`, and disconnect."""
        if farewell and self.up:
            with suppress(RuntimeError, ValueError):
                self._client.publish(*farewell, qos=1, retain=True).wait_for_publish(1.0)
        self.up = False
        self._client.disconnect()
        # paho's thread may be asleep between two tries at a dead broker, which is not worth waiting for.
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopping.start()
        stopping.join(0.2)

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._refuse(f"it refused the login ({reason}); check the URL's user name and {PASSWORD_VARIABLE}")
        else:
            client.subscribe(list(self._topics.items()))

    def _on_ready(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refuse(f"it does not let this user subscribe to {', '.join(self._topics)}")
            return
        self.up = True
        self.count += 1
        self._settled.set()

    def _on_disconnect(self, *_: Any) -> None:
        self.up = False
        self._refuse(f"it closed the connection; it may want TLS (mqtts://), or a user name and {PASSWORD_VARIABLE}")

    def _refuse(self, reason: str) -> None:
        self._refusal = self._refusal or reason
        self._settled.set()

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        payload = bytes(message.payload) if len(message.payload) <= MESSAGE_BYTES else None
        self._inbox.put(Delivery(message.topic, payload, message.retain, time.monotonic()))
        _acknowledge_at_once(client.socket())


def _send_at_once(_client: Client, _data: Any, stream: Any) -> None:
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _acknowledge_at_once(stream: Any) -> None:
    """Most brokers hold a message back until TCP has acknowledged the last, which it would put off for 40 ms."""
    if hasattr(socket, "TCP_QUICKACK"):
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)


def _tls_context(address: BrokerAddress) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=address.ca)
    except OSError as error:
        reason = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"--broker-ca {address.ca}: {reason}") from None
