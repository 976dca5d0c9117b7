"""An MQTT client that times what it hears."""

import socket
import threading
import time
from collections import defaultdict

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from support import wait
from support.net import HOST
from support.probe import Message


class Listener:
    """Unlike the tests' probe, it hears only `filters`, and adds no delay of its own."""

    def __init__(self, port: int, *filters: str) -> None:
        self.heard: defaultdict[str, list[Message]] = defaultdict(list)
        self._news = threading.Condition()
        subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = self._on_message
        self._client.connect(HOST, port)
        connection = self._client.socket()
        assert isinstance(connection, socket.socket)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._client.subscribe([(each, 0) for each in filters])
        self._client.loop_start()
        wait.until("the listener to subscribe", subscribed.is_set)

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic: str, payload: object) -> float:
        """Returns the time just before it was sent."""
        now = time.monotonic()
        self._client.publish(topic, str(payload))
        return now

    def arrival(
        self, topic: str, text: object = None, after: float = 0, seconds: float = wait.TIMEOUT
    ) -> float:
        """Waits for the first message since `after`, with this text or with any known value."""

        def fits(message: Message) -> bool:
            wanted = message.text != "None" if text is None else message.text == str(text)
            return wanted and message.time >= after and not message.retained

        with self._news:
            found = self._news.wait_for(
                lambda: next(filter(fits, self.heard[topic]), None), seconds
            )
        if found is None:
            raise TimeoutError(f"waited {seconds:g} s for {text or 'a value'} on {topic}")
        return found.time

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        heard = Message(message.topic, message.payload.decode(), message.retain, time.monotonic())
        with self._news:
            self.heard[heard.topic].append(heard)
            self._news.notify_all()
