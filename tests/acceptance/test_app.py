"""The Home Assistant app: its folder, and its image with the Supervisor's own addresses.

Each test runs on a test host of its own, which stands for Home Assistant's machine. The Supervisor
is a stand-in.
"""

import json
import os
import re
import shutil
import struct
import subprocess
import tomllib
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from ha_lab import install
from ha_lab.instance import HomeAssistant
from support import debian, static_build, supervisor, wait
from support.hosts import Host, with_dev
from support.image import Image
from support.net import HOST, http, is_listening
from support.paths import BINARY, ROOT

VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
# The Supervisor drops a key that it does not know in silence.
MANIFEST_KEYS = {
    *("name", "slug", "version", "description", "arch", "services", "hassio_api", "uart"),
    *("ingress", "panel_icon", "panel_title", "map", "options", "schema"),
}
APP_ADDRESS = "172.30.33.1"
INGRESS_PORT = 8099
PASSWORD = "0123 secret"
# The processor's number in an ELF header.
ELF_MACHINES = {"amd64": 62, "aarch64": 183}


def assemble(*arguments):
    return subprocess.run([ROOT / "app/assemble.sh", *arguments], capture_output=True, text=True)


def read_yaml(path):
    return yaml.safe_load(path.read_text())


@pytest.fixture
def repository(tmp_path):
    """Assembled from unpacked releases, in which a word stands for the binary."""
    for processor in ("amd64", "arm64"):
        (tmp_path / processor / "licenses").mkdir(parents=True)
        for name in ("nec2mqtt", "licenses/glibc.txt", "config.example.yaml"):
            (tmp_path / processor / name).write_text(processor)
    assert assemble(tmp_path / "out", tmp_path / "amd64", tmp_path / "arm64").returncode == 0
    return tmp_path / "out"


def test_the_folder_is_one_app_and_is_whole(repository):
    app = repository / "nec2mqtt"
    assert list(repository.rglob("config.*")) == [app / "config.yaml"]
    assert read_yaml(repository / "repository.yaml")["name"]
    assert (app / "aarch64/nec2mqtt").read_text() == "arm64"
    assert (app / "amd64/licenses/glibc.txt").read_text() == "amd64"
    for name, size in (("icon.png", (128, 128)), ("logo.png", (250, 100))):
        assert struct.unpack(">II", (app / name).read_bytes()[16:24]) == size
    assert re.findall(r"^FROM (.*)", (app / "Dockerfile").read_text(), re.MULTILINE) == ["scratch"]
    # Home Assistant shows this page alone, so a link to another page would lead nowhere.
    assert not re.search(r"\]\((?!https:)", (app / "DOCS.md").read_text())


def test_the_manifest_has_known_keys_and_cargos_version(repository):
    manifest = read_yaml(repository / "nec2mqtt/config.yaml")
    assert (manifest.keys(), manifest["version"]) == (MANIFEST_KEYS, VERSION)
    assert set(manifest["arch"]) == ELF_MACHINES.keys()
    assert (manifest["uart"], manifest["ingress"]) == (True, True)
    assert manifest["map"] == [{"type": "app_config", "read_only": False}]

    options = manifest["schema"]
    assert all(kind.endswith("?") for kind in options.values()), "it must start with nothing typed"
    translated = read_yaml(repository / "nec2mqtt/translations/en.yaml")["configuration"]
    read = re.findall(
        r'^    \("(\w+)", \["', (ROOT / "src/config/app.rs").read_text(), re.MULTILINE
    )
    assert list(options) == list(translated) == read


def test_assembling_overwrites_nothing_and_names_a_missing_part(repository, tmp_path):
    again = assemble(repository, tmp_path / "amd64", tmp_path / "arm64")
    assert (again.returncode, "name a new folder" in again.stderr) == (2, True)
    partial = assemble(tmp_path / "new", tmp_path / "amd64", tmp_path / "missing")
    assert (partial.returncode, "missing lacks nec2mqtt" in partial.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


def test_the_workflow_puts_the_app_alone_on_its_branch(repository, tmp_path):
    steps = read_yaml(ROOT / ".github/workflows/release.yml")["jobs"]["release"]["steps"]
    (script,) = [step["run"] for step in steps if step.get("name") == "Publish the app's branch"]
    remote = tmp_path / "server/owner/project"
    subprocess.run(["git", "init", "--quiet", "--bare", remote], check=True)
    variables = {"GITHUB_SERVER_URL": f"file://{tmp_path}/server", "GH_TOKEN": "token"}
    variables |= {"GITHUB_REPOSITORY": "owner/project", "PATH": os.environ["PATH"]}

    def git(*arguments):
        return subprocess.check_output(["git", "-C", remote, *arguments], text=True).splitlines()

    for version in ("1.0.0", "1.1.0", "1.2.0-rc.1"):
        workspace = tmp_path / version
        shutil.copytree(repository, workspace / "app-repository")
        env = {**variables, "VERSION": version}
        subprocess.run(
            ["bash", "-eo", "pipefail", "-c", script], cwd=workspace, env=env, check=True
        )
    assert git("ls-tree", "--name-only", "app") == ["nec2mqtt", "repository.yaml"]
    assert git("log", "--format=%s", "app") == ["Release 1.1.0"]


def test_it_takes_its_flags_and_stops_cleanly_on_sigterm(rig, tmp_path):
    debian.install("mosquitto")
    options = tmp_path / "options.json"
    command = [BINARY, "app", f"--supervisor=http://{HOST}:1", f"--options={options}"]
    command += [f"--dir={tmp_path}", f"--listen={HOST}:8000", f"--ingress-peer={HOST}"]

    def start():
        app = rig.process("app", command, {"SUPERVISOR_TOKEN": ""})
        app.until("the page", lambda: is_listening(8000))
        return app

    def page():
        return http.open(f"http://{HOST}:8000/").read().decode()

    with Host(rig).entered():
        app = start()
        app.until("its advice", lambda: "SUPERVISOR_TOKEN is not set" in page())
        assert app.stop() == 0

        broker = rig.broker()
        probe = rig.probe(broker)
        options.write_text(json.dumps({"broker_url": broker.url}))
        app = start()
        probe.expect("nec2mqtt/bridge/state", "online")
        assert app.stop() == 0
        assert "stopped" in app.log
        probe.expect("nec2mqtt/bridge/state", "offline")


@pytest.fixture(scope="module")
def app_folder(tmp_path_factory):
    """The real folder, after a copy that has lost the files' modes, as one over Samba does."""
    scratch = tmp_path_factory.mktemp("app")
    built = [static_build.assemble(name, scratch / name).parent for name in ("amd64", "arm64")]
    assert assemble(scratch / "out", *built).returncode == 0
    return shutil.copytree(
        scratch / "out/nec2mqtt", scratch / "copy", copy_function=shutil.copyfile
    )


def build_image(store, folder, arch):
    arguments = [f"--build-arg=BUILD_ARCH={arch}", f"--build-arg=BUILD_VERSION={VERSION}"]
    return Image(store, folder / "Dockerfile", *arguments, context=folder)


@pytest.fixture(scope="module")
def image(app_folder, tmp_path_factory):
    return build_image(tmp_path_factory.mktemp("store"), app_folder, "amd64")


@pytest.mark.build
@pytest.mark.parametrize("arch", ELF_MACHINES)
def test_each_image_holds_the_binary_for_its_processor(app_folder, tmp_path, arch):
    image = build_image(tmp_path, app_folder, arch)
    root = image.container().root
    assert struct.unpack("<H", (root / "nec2mqtt").read_bytes()[18:20]) == (ELF_MACHINES[arch],)
    assert (root / "nec2mqtt").stat().st_mode & 0o777 == 0o755
    assert (root / "licenses/glibc.txt").is_file()
    labels = [image.config["Labels"][f"io.hass.{name}"] for name in ("type", "arch", "version")]
    assert labels == ["app", arch, VERSION]


class App:
    """The container, with the mounts and variables that the Supervisor gives it."""

    def __init__(self, rig, image):
        self._rig = rig
        self.folder, self.data = rig.subfolder("app-config"), rig.subfolder("app-data")
        self._dev = rig.subfolder("dev")
        self.by_id = self._dev / "serial/by-id"
        self.by_id.mkdir(parents=True)
        self.container = image.container()
        self.container.env |= {"SUPERVISOR_TOKEN": supervisor.TOKEN, "TZ": "Asia/Kathmandu"}
        self.container.mounts |= {self.folder: "/config", self.data: "/data"}
        self.container.set_hosts({"supervisor": supervisor.ADDRESS, "core-mosquitto": HOST})

    def start(self, **options):
        (self.data / "options.json").write_text(json.dumps(options))
        (self.data / "options.json").chmod(0o600)
        self.process = self._rig.process("app", [*with_dev(self._dev), *self.container.command()])
        self.process.until("its health check", self.container.is_healthy)

    def get(self, path="/", source=supervisor.ADDRESS):
        connection = HTTPConnection(APP_ADDRESS, INGRESS_PORT, source_address=(source, 0))
        with closing(connection):
            connection.request("GET", path, headers={"Host": "homeassistant.example:8123"})
            response = connection.getresponse()
            return response.status, response.read().decode()

    def until_shown(self, text):
        self.process.until(f"{text!r} on the page", lambda: text in self.get()[1])

    def until_gone(self, text):
        self.process.until(f"{text!r} to leave the page", lambda: text not in self.get()[1])


@pytest.fixture
def site(rig, app_folder, image):
    """The test runs on the apps' network, from which a router leads to the monitors' LAN."""
    debian.install("mosquitto", "chromium")
    install.install(install.VERSION)
    machine, lan = Host(rig), Host(rig)
    machine.connect(f"{supervisor.ADDRESS}/23", lan, "172.30.32.1/23")
    machine.ip(f"address add {APP_ADDRESS}/23 dev eth0")
    machine.ip("route add 192.0.2.0/24 via 172.30.32.1")
    lan.ip("address add 192.0.2.50/32 dev eth0")
    stand_in = supervisor.Supervisor(read_yaml(app_folder / "config.yaml"), "192.0.2.10/24")
    rig.callback(stand_in.stop)
    with machine.entered():
        yield SimpleNamespace(lan=lan, supervisor=stand_in, app=App(rig, image))


@pytest.fixture
def tab(site):
    """Chromium connects from the Supervisor's address, as ingress does."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.set_default_timeout(wait.TIMEOUT * 1000)
        expect.set_options(timeout=wait.TIMEOUT * 1000)
        yield page


def open_page(tab):
    tab.goto(f"http://{supervisor.ADDRESS}:{INGRESS_PORT}/")


def start_mosquitto_app(rig, site, password):
    """The broker lets in only the login that the Supervisor offers."""
    broker = rig.broker(users={"addons": password})
    site.supervisor.offer_broker(broker.port, password)
    return broker, rig.probe(broker, ("addons", password))


def stored_text(app):
    files = [*app.folder.iterdir(), *app.data.iterdir(), app.process.log_path]
    return "".join(file.read_text() for file in files) + app.get()[1]


@pytest.mark.build
def test_from_empty_to_a_working_entity_with_nothing_typed(rig, site, tab):
    with site.lan.entered():
        lobby = rig.simulator("X754HB:7", "--listen", "192.0.2.50:7142")
    broker = rig.broker(users={"addons": PASSWORD}, started=False)
    # Home Assistant of the tests has no login, so this broker also lets in those who give none.
    broker.configure("allow_anonymous true", users={"addons": PASSWORD})
    broker.start()
    home_assistant = HomeAssistant(rig.subfolder("home-assistant"), broker)
    rig.callback(home_assistant.stop)
    home_assistant.start()
    site.supervisor.offer_broker(broker.port, PASSWORD)
    site.supervisor.start()
    app = site.app

    # The first two clicks are Install and Start, and the third opens the page.
    app.start()
    files_at_start = app.container.files().keys()
    open_page(tab)
    search = tab.get_by_role("button", name="Search 192.0.2.0/24")
    expect(search).to_be_visible()
    assert "172.30." not in tab.inner_text("body")
    assert lobby.console("totals")["requests"] == 0, "it scanned unasked"
    search.click()
    tab.get_by_role("button", name="Add", exact=True).click()

    home_assistant.expect("switch.x754hb_power", "on")
    home_assistant.expect("number.x754hb_backlight", "50")
    home_assistant.call("set_value", "number.x754hb_backlight", value=37)
    lobby.expect("0010", 37, monitor_id=7)
    link = home_assistant.devices()["X754HB"]["configuration_url"]
    assert link == f"homeassistant://app/{supervisor.SLUG}"
    assert "u'addons'" in broker.process.log

    assert [file.name for file in app.folder.iterdir()] == ["monitors.yaml"]
    assert [file.name for file in app.data.iterdir()] == ["options.json"]
    assert app.container.files().keys() == files_at_start
    assert PASSWORD not in stored_text(app)

    app.process.stop()
    home_assistant.expect("switch.x754hb_power", "unavailable")
    app.start()
    home_assistant.expect("switch.x754hb_power", "on")
    assert home_assistant.complaints() == []


@pytest.mark.build
def test_it_explains_each_fault_of_the_supervisor_and_follows_the_broker(rig, site, tab):
    app, stand_in = site.app, site.supervisor
    app.start()
    app.until_shown("the Supervisor does not answer")
    for source in (APP_ADDRESS, "127.0.0.1"):
        assert app.get(source=source)[0] == 403

    stand_in.is_ready = False
    stand_in.start()
    app.until_shown("System is not ready")
    stand_in.is_ready, stand_in.token = True, "another"
    app.until_shown("403: Forbidden")
    services = stand_in.manifest.pop("services")
    stand_in.token = supervisor.TOKEN
    app.until_shown("No access to mqtt service")
    stand_in.manifest["services"] = services
    app.until_shown("Install and start the Mosquitto broker app")
    assert app.container.is_healthy()

    # A monitor on a USB adapter can be added before there is a broker.
    rig.simulator("X754HB", "--pty", "--symlink", str(app.by_id / "usb-Adapter"))
    open_page(tab)
    tab.get_by_role("button", name="Search /dev/serial/by-id/usb-Adapter").click()
    tab.get_by_role("button", name="Add", exact=True).click()

    broker, probe = start_mosquitto_app(rig, site, PASSWORD)
    probe.expect("nec2mqtt/x754hb/availability", "online")
    app.until_gone("Mosquitto")

    stand_in.withdraw_broker()
    broker.stop()
    app.until_shown("Install and start the Mosquitto broker app")
    _, probe = start_mosquitto_app(rig, site, "a new password")
    probe.expect("nec2mqtt/x754hb/availability", "online")
    assert app.process.log.count("System is not ready") == 1


@pytest.mark.build
def test_a_wrong_file_is_explained_and_a_mended_one_is_picked_up(rig, site):
    app = site.app
    site.supervisor.start()
    _, probe = start_mosquitto_app(rig, site, PASSWORD)
    lobby = rig.simulator("X754HB")
    own, added = app.folder / "config.yaml", app.folder / "monitors.yaml"
    own.write_text("\nmonitor: {}\n")
    added.write_text("format: 999\n")

    app.start()
    app.until_shown("/config/config.yaml, line 2")
    own.write_text(yaml.safe_dump({"monitors": {"lobby": {"address": lobby.address}}}))
    app.until_shown("/config/monitors.yaml")
    assert app.container.is_healthy()
    assert added.read_text() == "format: 999\n"
    added.unlink()
    probe.expect("nec2mqtt/lobby/availability", "online")
    app.until_gone("/config/")

    good = own.read_text()
    own.write_text(good + "poll: {status: soon}\n")
    app.until_shown("The last good settings stay in use")
    probe.set("nec2mqtt/lobby", backlight=37)

    other = rig.broker()
    own.write_text(good + f"mqtt: {{url: '{other.url}'}}\n")
    other_probe = rig.probe(other)
    other_probe.expect("nec2mqtt/lobby/backlight", "37")
    other_probe.set("nec2mqtt/lobby", backlight=38)
    probe.expect("nec2mqtt/bridge/state", "offline")
    app.until_gone("/config/")


@pytest.mark.build
def test_a_broker_in_the_options_needs_no_supervisor(rig, site):
    broker = rig.broker(users={"nec": PASSWORD})
    assert not site.app.container.is_healthy()
    site.app.start(broker_url=broker.url, broker_username="nec", broker_password=PASSWORD)
    rig.probe(broker, ("nec", PASSWORD)).expect("nec2mqtt/bridge/state", "online")
    assert "Supervisor" not in site.app.get()[1]
