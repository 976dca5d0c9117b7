"""Node-RED from npm, driven through the API that its editor uses."""

import json
import subprocess
from pathlib import Path
from typing import Any
from urllib.request import Request

from .mosquitto import Mosquitto
from .net import HOST, free_port, http
from .paths import CACHE, ROOT, cache_lock
from .rig import Rig
from .wait import TIMEOUT

# The last line of releases that runs on Node.js 20.
VERSION = "4.1.18"
Nodes = dict[str, dict[str, Any]]


def install() -> Path:
    folder = CACHE / f"node-red-{VERSION}"
    with cache_lock("node-red"):
        if not (folder / "complete").exists():
            options = ["--ignore-scripts", "--omit=optional", "--no-audit", "--no-fund"]
            command = ["npm", "install", "--prefix", str(folder), *options, f"node-red@{VERSION}"]
            subprocess.run(command, check=True)
            (folder / "complete").touch()
    return folder / "node_modules/.bin/node-red"


def example(name: str) -> Nodes:
    """The nodes of a flow in examples/node-red, by id."""
    nodes = json.loads((ROOT / f"examples/node-red/{name}.json").read_text())
    return {node["id"]: node for node in nodes}


class NodeRed:
    """Has the core nodes only, so a flow that needs another never starts."""

    def __init__(self, rig: Rig) -> None:
        port = free_port()
        self.url = f"http://{HOST}:{port}"
        folder = rig.subfolder("node-red-user")
        # With no palette and no catalogue, it has nothing to download.
        settings = {
            "uiHost": HOST,
            "uiPort": port,
            "flowFile": "flows.json",
            "externalModules": {"palette": {"allowInstall": False}},
            "editorTheme": {"tours": False, "palette": {"catalogues": []}},
        }
        (folder / "settings.js").write_text(f"module.exports = {json.dumps(settings)};")
        self.process = rig.process("node-red", [install(), "--no-telemetry", "--userDir", folder])
        self.process.until_logged("Started flows")

    def deploy(self, nodes: Nodes, broker: Mosquitto) -> None:
        """Replaces all flows, and returns once they are connected to the broker."""
        before = self.process.log.count("Connected to broker")
        (settings,) = (node for node in nodes.values() if node["type"] == "mqtt-broker")
        settings.update(broker=HOST, port=broker.port)
        self._post("/flows", list(nodes.values()))
        self.process.until(
            "Node-RED to connect", lambda: self.process.log.count("Connected to broker") > before
        )

    def clear(self) -> None:
        self._post("/flows", [])

    def press(self, inject_node: str) -> None:
        self._post(f"/inject/{inject_node}", {})

    def get(self, path: str) -> Any:
        with http.open(self.url + path, timeout=TIMEOUT) as response:
            return json.load(response)

    def _post(self, path: str, body: object) -> None:
        headers = {"Content-Type": "application/json"}
        request = Request(self.url + path, json.dumps(body).encode(), headers)
        http.open(request, timeout=TIMEOUT).close()
