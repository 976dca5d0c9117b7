"""An MQTT client that records all it hears."""

import json
import ssl
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from . import wait
from .net import HOST

# The number of schedule slots, for the models that do not have seven.
SLOTS = {"M551": 10}
MODELS_WITH_MAC = {"X754HB", "M551"}


@dataclass(frozen=True)
class Message:
    topic: str
    text: str
    # True only for what the broker held before the probe subscribed.
    retained: bool
    # On the clock of `time.monotonic`.
    time: float

    @property
    def json(self) -> Any:
        return json.loads(self.text)


class Probe:
    """Subscribes to everything, and again after the broker restarts."""

    def __init__(
        self, port: int, login: tuple[str, str] | None = None, tls: ssl.SSLContext | None = None
    ) -> None:
        self.messages: list[Message] = []
        self._arguments = (port, login, tls)
        self._subscribed = False
        self._echoes: set[str] = set()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message
        self._client.reconnect_delay_set(1, 1)
        if login:
            self._client.username_pw_set(*login)
        if tls:
            self._client.tls_set_context(tls)
        self._client.connect(HOST, port)
        self._client.loop_start()
        wait.until("the probe to subscribe", lambda: self._subscribed)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic: str, payload: object, *, retain: bool = False) -> None:
        """Sends text as it is, and anything else as JSON."""
        data = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        wait.until("the probe to connect", self._client.is_connected)
        self._client.publish(topic, data, qos=1, retain=retain).wait_for_publish(wait.TIMEOUT)

    def sync(self) -> None:
        """Returns once all that the broker had for us has arrived."""
        token = uuid.uuid4().hex
        self.publish("probe/echo", token)
        wait.until("the probe's own echo", lambda: token in self._echoes)

    def clear(self) -> None:
        """Forgets the messages so far."""
        self.sync()
        self.messages = []

    def on(self, topic: str) -> list[Message]:
        return [message for message in self.messages if message.topic == topic]

    def history(self, topic: str) -> list[str]:
        return [message.text for message in self.on(topic)]

    def latest(self, topic: str) -> str | None:
        return next(reversed(self.history(topic)), None)

    def expect(self, topic: str, text: str, seconds: float = wait.TIMEOUT) -> None:
        """Waits until this is the topic's latest payload."""
        wait.until_equal(topic, lambda: self.latest(topic), text, seconds)

    def first(
        self,
        topic: str,
        where: Callable[[Message], object] = lambda _: True,
        seconds: float = wait.TIMEOUT,
    ) -> Message:
        """Waits for a message that fits, which may have come already."""
        return wait.until(
            f"a fitting message on {topic}",
            lambda: next(filter(where, self.on(topic)), None),
            seconds,
        )

    def until_settled(self, device: str) -> None:
        """Waits until a monitor that is on and has a signal has published all its properties."""

        def unknown() -> list[str]:
            info, state = self.latest(f"{device}/info"), self.latest(device)
            if not info or not state or not (model := json.loads(info)["model"]):
                return ["model"]
            # Properties appear as they are found, and the last slot and the MAC address come last.
            values = {f"schedule_{SLOTS.get(model, 7)}": None, **json.loads(state)}
            if model in MODELS_WITH_MAC:
                values["mac"] = json.loads(info)["mac"]
            return [name for name, value in values.items() if value is None]

        wait.until_equal(f"what is unknown of {device}", unknown, [], 240)

    def command(self, device: str, **values: object) -> dict[str, Any]:
        """Sets properties of a monitor, such as `nec2mqtt/lobby`, and returns each one's result."""
        transaction = uuid.uuid4().hex
        self.publish(f"{device}/set", {**values, "transaction": transaction})

        def results() -> dict[str, Any]:
            heard = (message.json for message in self.on(f"{device}/result"))
            return {one["property"]: one for one in heard if one.get("transaction") == transaction}

        wait.until_equal(f"what has a result on {device}", lambda: set(results()), set(values), 90)
        return results()

    def set(self, device: str, **values: object) -> None:
        """Like `command`, and each result must be `ok`."""
        results = self.command(device, **values)
        if any(result["status"] != "ok" for result in results.values()):
            raise AssertionError(f"{device} did not take {values}: {results}")

    def retained(self) -> dict[str, str]:
        """What the broker holds now, as a new client sees it."""
        newcomer = Probe(*self._arguments)
        try:
            newcomer.sync()
        finally:
            newcomer.close()
        return {message.topic: message.text for message in newcomer.messages if message.retained}

    def _on_connect(self, client: Client, *_: object) -> None:
        client.subscribe("#")

    def _on_subscribe(self, *_: object) -> None:
        self._subscribed = True

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        text = message.payload.decode(errors="replace")
        if message.topic == "probe/echo":
            self._echoes.add(text)
        else:
            self.messages.append(Message(message.topic, text, message.retain, time.monotonic()))
