"""Home Assistant's REST and WebSocket APIs."""

import json
from collections.abc import Mapping
from contextlib import closing
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request

import websocket

from support import wait
from support.net import HOST, http


class Refused(Exception):
    """Home Assistant answered a WebSocket command with an error."""


class Client:
    def __init__(self, port: int, token: str = "") -> None:
        self.port = port
        self.url = f"http://{HOST}:{port}"
        self.token = token

    def rest(self, path: str, body: object = None, form: Mapping[str, str] | None = None) -> Any:
        data = urlencode(form) if form else None if body is None else json.dumps(body)
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        request = Request(self.url + path, data.encode() if data else None, headers)
        with http.open(request, timeout=wait.TIMEOUT) as reply:
            return json.load(reply)

    def ws(self, command: str, /, **fields: object) -> Any:
        url = f"ws://{HOST}:{self.port}/api/websocket"
        connection = websocket.create_connection(url, wait.TIMEOUT, http_no_proxy=[HOST])
        with closing(connection):
            connection.recv()
            login = {"type": "auth", "access_token": self.token}
            for message in (login, {**fields, "type": command, "id": 1}):
                connection.send(json.dumps(message))
                reply = json.loads(connection.recv())
        if not reply.get("success"):
            raise Refused(reply)
        return reply["result"]

    def call(self, action: str, entity_id: str, /, **data: object) -> None:
        """Calls an action of the entity's own domain, such as `turn_on`."""
        domain, target = entity_id.partition(".")[0], {"entity_id": entity_id}
        self.ws("call_service", domain=domain, service=action, target=target, service_data=data)

    def entity(self, entity_id: str) -> Any:
        """Its `state` and `attributes`, or None."""
        try:
            return self.rest(f"/api/states/{entity_id}")
        except HTTPError as error:
            if error.code == 404:
                return None
            raise

    def state(self, entity_id: str) -> str | None:
        entity = self.entity(entity_id)
        return str(entity["state"]) if entity else None

    def expect(self, entity_id: str, state: str | None, seconds: float = wait.TIMEOUT) -> None:
        """Waits for this state; None waits until the entity is gone."""
        wait.until_equal(entity_id, lambda: self.state(entity_id), state, seconds)

    def states(self) -> dict[str, str]:
        return {entity["entity_id"]: entity["state"] for entity in self.rest("/api/states")}

    def entities(self) -> dict[str, Any]:
        """The registry's MQTT entities by id, disabled ones too."""
        entries = self.ws("config/entity_registry/list")
        return {entry["entity_id"]: entry for entry in entries if entry["platform"] == "mqtt"}

    def devices(self) -> dict[str, Any]:
        """The registry's MQTT devices by name."""
        return {
            device["name"]: device
            for device in self.ws("config/device_registry/list")
            if any(domain == "mqtt" for domain, _ in device["identifiers"])
        }
