"""`/healthz`, `health`, JSON logs, and `/metrics` as Prometheus sees it."""

import json
import socket
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode

import pytest

from support import debian, wait
from support.bridge import config, nec2mqtt
from support.net import HOST, free_port, http

LOBBY = "nec2mqtt/lobby"


@pytest.fixture
def listen():
    return f"{HOST}:{free_port()}"


@pytest.fixture
def programs():
    return debian.unpack("prometheus") / "usr/bin"


def status(url):
    try:
        return http.open(url, timeout=wait.TIMEOUT).status
    except HTTPError as error:
        return error.code
    except URLError:
        return None


def expect_health(bridge, listen, code):
    wait.until_equal("/healthz", lambda: status(f"http://{listen}/healthz"), code)
    health = nec2mqtt("health", "--config", bridge.config_path)
    assert health.returncode == (0 if code == 200 else 1)
    return health.stdout + health.stderr


def test_health_follows_the_broker_and_not_the_monitors(rig, listen):
    broker, monitor = rig.broker(started=False), rig.simulator("BT421")
    bridge = rig.bridge(config(broker, {"lobby": monitor}, http={"listen": listen}))
    assert "broker" in expect_health(bridge, listen, 503)

    broker.start()
    expect_health(bridge, listen, 200)

    probe = rig.probe(broker)
    probe.expect(f"{LOBBY}/availability", "online")
    monitor.console("link refuse")
    probe.expect(f"{LOBBY}/availability", "offline")
    assert status(f"http://{listen}/healthz") == 200

    broker.stop()
    expect_health(bridge, listen, 503)
    bridge.stop()
    assert "is the bridge running?" in expect_health(bridge, listen, None)


def test_slow_and_oversize_requests_hold_up_nothing(rig, broker, probe, listen):
    rig.bridge(config(broker, {"lobby": rig.simulator("BT421")}, http={"listen": listen}))
    probe.until_settled(LOBBY)
    address = (HOST, int(listen.partition(":")[2]))
    for start in [b"GET /heal"] * 50 + [b"GET /" + b"x" * 20_000]:
        rig.enter_context(socket.create_connection(address)).sendall(start)
    assert http.open(f"http://{listen}/healthz", timeout=5).read() == b"ok\n"
    probe.set(LOBBY, backlight=44)


def test_json_logs(rig, broker, probe):
    monitor = rig.simulator("BT421")
    bridge = rig.bridge(
        config(broker, {"lobby": monitor}, log={"format": "json", "level": "debug"})
    )
    probe.until_settled(LOBBY)
    probe.command(LOBBY, backlight='"\n\x1b[31m')
    monitor.console("link refuse")
    probe.expect(f"{LOBBY}/availability", "offline")
    bridge.stop()

    entries = [json.loads(line) for line in bridge.log.splitlines()]
    assert all({"timestamp", "level", "message"} <= set(entry) for entry in entries)
    assert {"DEBUG", "INFO", "WARN"} <= {entry["level"] for entry in entries}


def test_prometheus_scrapes_the_metrics(rig, broker, probe, listen, programs):
    lobby, hall = rig.simulator("BT421"), rig.simulator("BT421")
    hall.console("unplug 1")
    rig.bridge(config(broker, {"lobby": lobby, "hall": hall}, http={"listen": listen}))
    job = {
        "job_name": "nec2mqtt",
        "scrape_interval": "1s",
        "static_configs": [{"targets": [listen]}],
    }
    settings, web = rig.folder / "prometheus.yml", f"{HOST}:{free_port()}"
    settings.write_text(json.dumps({"scrape_configs": [job]}))
    options = [
        f"--config.file={settings}",
        f"--web.listen-address={web}",
        "--storage.tsdb.path=data",
    ]
    prometheus = rig.process("prometheus", [programs / "prometheus", *options])

    probe.until_settled(LOBBY)
    probe.set(LOBBY, backlight=44)
    for line in ["fault corrupt", "fault lost"]:
        lobby.console(line)
    lobby.until_polled()
    lobby.console("link drop")
    prometheus.until("Prometheus", lambda: status(f"http://{web}/-/ready") == 200)

    def holds(query):
        url = f"http://{web}/api/v1/query?{urlencode({'query': query})}"
        return json.load(http.open(url))["data"]["result"]

    for query in [
        "up == 1",
        'nec2mqtt_monitor_available{monitor="lobby"} == 1',
        'nec2mqtt_monitor_available{monitor="hall"} == 0',
        'nec2mqtt_requests_total{monitor="lobby"} > 10',
        'nec2mqtt_timeouts_total{monitor="lobby"} >= 1',
        'nec2mqtt_rejected_frames_total{monitor="lobby"} >= 1',
        'nec2mqtt_reconnects_total{monitor="lobby"} >= 1',
        'nec2mqtt_queue_depth{monitor="lobby"} == 0',
        'histogram_quantile(0.5, nec2mqtt_reply_latency_seconds_bucket{monitor="lobby"}) > 0',
        'nec2mqtt_command_latency_seconds_count{monitor="lobby"} == 1',
    ]:
        wait.until(query, lambda query=query: holds(query))
