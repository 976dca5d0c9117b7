"""The page in Chromium: directly, behind its password, and through Home Assistant's ingress."""

import json
import re
import signal
from dataclasses import dataclass

import pytest
import yaml
from playwright.sync_api import expect

from ha_lab import browser
from ha_lab.ingress import Ingress
from support import wait
from support.bridge import Bridge, config
from support.net import HOST, free_port, is_listening
from support.paths import BINARY
from support.probe import Probe
from support.rig import Rig
from support.simulator import Simulator

pytestmark = pytest.mark.xdist_group("page")
expect.set_options(timeout=wait.TIMEOUT * 1000)

PASSWORD = "0123 sécret"
# If it became markup anywhere, the CSP would log an error, and that fails the test.
NAME = "<img src=x onerror=alert(1)> 'Café' \"東\""


@dataclass
class Site:
    url: str
    ingress: Ingress | None
    bridge: Bridge
    probe: Probe
    lobby: Simulator
    cafe: Simulator


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as instance:
        yield instance


@pytest.fixture
def page(chromium):
    """A tab in which no script may fail, and nothing may be blocked or be missing."""
    context = chromium.new_context(http_credentials={"username": "any", "password": PASSWORD})
    context.set_default_timeout(wait.TIMEOUT * 1000)
    tab = context.new_page()
    errors = []
    tab.on("pageerror", lambda error: errors.append(error.message))
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield tab
    context.close()
    assert [error for error in errors if not re.search("status of 422|net::ERR", error)] == []


def start(rig, settings, **web):
    port = free_port()
    bridge = rig.bridge({**settings, "web": {"listen": f"{HOST}:{port}", **web}})
    bridge.until("the page", lambda: is_listening(port))
    return bridge, f"http://{HOST}:{port}/"


@pytest.fixture(scope="module", params=["direct", "ingress"])
def site(request, tmp_path_factory):
    with Rig(tmp_path_factory.mktemp(request.param)) as rig:
        broker = rig.broker()
        lobby, cafe = rig.simulator("X754HB"), rig.simulator("P404")
        monitors = {
            "lobby": lobby,
            "cafe": {"address": cafe.address, "name": NAME},
            "attic": {"address": f"{HOST}:{free_port()}"},
        }
        settings = config(broker, monitors, groups={"signs": {"monitors": ["lobby", "cafe"]}})
        web = {"password": PASSWORD} if request.param == "direct" else {}
        bridge, url = start(rig, settings, monitors_file="monitors.yaml", **web)
        ingress = Ingress(rig, url) if request.param == "ingress" else None
        probe = rig.probe(broker)
        for key in ("lobby", "cafe"):
            probe.until_settled(f"nec2mqtt/{key}")
        yield Site(ingress.url if ingress else url, ingress, bridge, probe, lobby, cafe)


def click(scope, name):
    """Presses the one button or link of this name."""
    button = scope.get_by_role("button", name=name, exact=True)
    button.or_(scope.get_by_role("link", name=name, exact=True)).click()


def test_the_fleet_is_live_and_can_be_searched(site, page):
    page.goto(site.url)
    lobby, rows = page.locator("#monitor-lobby"), page.locator("#monitors li")
    expect(page.locator("#broker")).to_have_text("Broker connected")
    expect(lobby).to_contain_text("On · HDMI · X754HB")
    expect(page.locator("#monitor-cafe .name")).to_have_text(NAME)
    expect(page.locator("#monitor-attic")).to_contain_text("refuses the connection")
    expect(page.locator("#group-signs")).to_contain_text("2 of 2 monitors on")

    click(page, "In trouble 1")
    expect(rows).to_have_count(1)
    site.lobby.console("signal 1 off")
    expect(lobby).to_contain_text("No signal")
    site.lobby.console("diagnosis 1 80")
    expect(lobby).to_contain_text("Fan 1 fault")
    page.get_by_role("searchbox").press_sequentially("x754")
    expect(rows).to_have_count(1)
    expect(page.get_by_role("searchbox")).to_be_focused()
    site.lobby.console("diagnosis 1")
    site.lobby.console("signal 1 on")
    expect(rows).to_have_count(0)

    if site.ingress:
        page.goto(site.ingress.panel)
        body = page.frame_locator("iframe").locator("body")
        expect(body).to_have_css("background-color", "rgb(17, 17, 17)")
        expect(body).to_have_css("color-scheme", "dark")


def test_a_monitor_is_controlled_and_each_change_shows_its_result(site, page):
    page.goto(site.url)
    page.locator("#monitor-lobby a").click()
    expect(page.locator("#health")).to_contain_text(re.compile(r"Temperature 1[\d.]+ °C.*Fan 1On"))

    backlight = page.get_by_role("slider", name="Backlight")
    backlight.focus()
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    site.lobby.expect("0010", 1)
    site.lobby.console("set 1 0010 55")
    expect(backlight).to_have_value("55")
    expect(backlight).to_be_focused()
    page.get_by_role("switch", name="Mute", exact=True).press("Space")
    site.lobby.expect("008D", 1)

    click(page, "Settings")
    aspect = page.get_by_role("combobox", name="Aspect")
    held = aspect.input_value()
    site.lobby.console("habit 1 refused=0270*")
    aspect.select_option("zoom")
    expect(page.locator("#set-lobby-aspect-form .failed")).to_be_visible()
    site.lobby.console("behave 1")
    expect(aspect).to_have_value(held)

    questions = []
    page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    lock = page.get_by_role("switch", name="Keypad lock")
    lock.click()
    assert "can lock people out" in questions[0]
    expect(lock).not_to_be_checked()

    click(page, "Remote")
    click(page, "Menu")
    wait.until("the key", lambda: "C210002003" in json.dumps(site.lobby.report()["recent"]))
    site.probe.expect("nec2mqtt/lobby/keypad_lock", "OFF")

    click(page, "Frames")
    expect(page.locator("#frame-list")).to_contain_text(re.compile("Power is on.*Read power"))


def test_any_code_is_found_read_and_set_unless_it_is_hazardous(site, page):
    site.lobby.console("set 1 0016 40")
    page.goto(f"{site.url}?monitor=lobby&tab=codes")
    page.get_by_role("searchbox").fill("red gain")
    row = page.locator("#code-red_gain")
    click(row, "Read Red gain")
    expect(row.get_by_role("spinbutton")).to_have_value("40")
    row.get_by_role("spinbutton").fill("41")
    page.keyboard.press("Enter")
    site.lobby.expect("0016", 41)

    page.get_by_role("searchbox").fill("0x0004")
    expect(page.locator("#codes")).to_contain_text("Writing it resets settings")
    expect(page.locator("#codes").locator("input, select, button")).to_have_count(0)


@pytest.mark.parametrize("key", ["lobby", "cafe"])
def test_a_schedule_is_made_drawn_and_deleted(site, page, key):
    page.goto(f"{site.url}?monitor={key}&tab=schedules")
    slot = page.locator("#schedule_1")
    slot.get_by_text("Add a schedule").click()
    if key == "lobby":
        slot.get_by_label("On at").fill("08:30")
        slot.get_by_label("Off at").fill("18:00")
    else:
        slot.get_by_label("At", exact=True).fill("08:30")
    slot.get_by_label("Wed").check()
    # What has been entered outlasts a change from elsewhere.
    getattr(site, key).console("clock 1 2031-02-03T04:05")
    expect(page.locator("#clock")).to_contain_text("2031-02-03")
    click(slot, "Save")
    drawn = "Wed: on 08:30 to 18:00" if key == "lobby" else "Wed: on 00:00 to 24:00"
    expect(page.get_by_role("img", name=drawn)).to_be_visible()
    expect(slot.locator("summary")).to_contain_text("Wed · on at 08:30")
    topic = f"nec2mqtt/{key}/schedule_1"
    wait.until_equal(topic, lambda: json.loads(site.probe.latest(topic))["days"], ["wed"])

    if key == "cafe":
        slot.get_by_label("Repeat").select_option("once")
        slot.get_by_label("Date", exact=True).fill("2031-12-24")
        click(slot, "Save")
        expect(slot.locator("summary")).to_contain_text("2031-12-24 · on at 08:30")
        page.get_by_label("New holiday").fill("12-25")
        click(page, "Add holiday")
        click(page, "Remove 12-25")
        expect(page.locator("#holiday-list button")).to_have_count(0)

    click(slot, "Delete")
    expect(slot.locator("summary")).to_contain_text("Add a schedule")
    expect(page.get_by_role("img", name="Wed: not switched on")).to_be_visible()
    click(page, "Set to now")
    expect(page.locator("#clock")).not_to_contain_text("2031")


def test_a_monitor_is_added_renamed_grouped_and_removed(site, page, rig):
    own_config = site.bridge.config_path.read_bytes()
    monitors_file = site.bridge.config_path.with_name("monitors.yaml")
    # A network of this test's own on loopback, since the page searches port 7142 alone.
    network = "127.{}.{}".format(*divmod(free_port(), 256))
    new = rig.simulator("P404", "--listen", f"{network}.2:7142")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(site.url)
    click(page, "Add monitors")
    address = page.get_by_label("Address, network or serial port")
    address.fill(f"{HOST}:{free_port()}")
    click(page, "Search")
    expect(page.locator("#found")).to_contain_text("refuses the connection")
    address.fill(f"{network}.0/30")
    click(page, "Search")
    click(page, "Identify")
    new.expect("1095", 1)
    click(page, "Add")
    site.probe.expect("nec2mqtt/p404/power", "ON")
    new.expect("1095", 0)

    page.locator("#monitor-p404 a").click()
    click(page, "Manage")
    page.get_by_role("textbox", name="Name").fill("Front desk")
    click(page, "Rename")
    expect(page.get_by_role("heading", level=1)).to_have_text("Front desk")
    saved = yaml.safe_load(monitors_file.read_text())
    assert saved["format"] == 1
    assert saved["monitors"]["p404"]["name"] == "Front desk"

    click(page, "All monitors")
    click(page, "New group")
    page.get_by_role("textbox", name="Name").fill("Desks")
    click(page, "Save")
    expect(page.locator("#toast")).to_contain_text("at least one monitor")
    page.get_by_label("Front desk").check()
    click(page, "Save")
    page.locator("#controls").get_by_role("switch", name="Power").click()
    site.probe.expect("nec2mqtt/p404/power", "OFF")

    page.goto(f"{site.url}?monitor=lobby&tab=manage")
    expect(page.locator("#name")).to_contain_text("your own configuration")
    page.goto(f"{site.url}?monitor=p404&tab=manage")
    click(page, "Remove")
    expect(page.locator("#monitors li")).to_have_count(3)
    assert yaml.safe_load(monitors_file.read_text()) == {"format": 1}
    assert site.bridge.config_path.read_bytes() == own_config


def download(page):
    with page.expect_download() as started:
        click(page, "Download")
    return started.value.path()


def test_a_backup_is_restored_after_a_preview_and_a_report_is_made(site, page):
    site.lobby.console("set 1 0012 44")
    page.goto(f"{site.url}?monitor=lobby&tab=manage")
    click(page, "Back up")
    expect(page.get_by_role("progressbar")).to_be_visible()
    backup = download(page)
    assert yaml.safe_load(backup.read_text())["settings"]["contrast"] == 44

    site.lobby.console("set 1 0012 9")
    upload = page.get_by_label("Restore…")
    upload.set_input_files({"name": "x.yaml", "mimeType": "text/plain", "buffer": b"format: 9"})
    expect(page.locator("#toast")).to_contain_text("no backup that can be restored")
    upload.set_input_files(backup)
    expect(page.locator("#differences td")).to_have_text(["contrast", "9", "44", "To write"])
    assert site.lobby.monitor()["values"]["0012"] == 9
    click(page, "Restore")
    expect(page.locator("#headline")).to_contain_text("1 setting written")
    site.lobby.expect("0012", 44)

    click(page, "Make a report")
    expect(page.locator("#file")).to_contain_text("lobby-report-")
    assert json.loads(download(page).read_text())["model"] == "X754HB"


def test_an_empty_site_gets_a_chain_from_a_serial_port_and_a_monitor_is_replaced(page, rig):
    broker = rig.broker()
    chain = rig.simulator("X754HB:1", "X754HB:5", "--pty")
    bridge, url = start(rig, config(broker, {}), monitors_file="monitors.yaml")
    page.goto(url)
    place = page.get_by_label("Address, network or serial port")
    place.fill(chain.address)
    click(page, "Search")
    click(page, "Try every ID")
    expect(page.locator("#candidates li")).to_have_count(2)
    click(page, "Stop")
    click(page, "Add all")
    expect(page.locator("#monitors .name")).to_have_text(["X754HB", "X754HB 2"])
    expect(page.locator("#monitor-x754hb_2")).to_contain_text("On · HDMI")

    chain.console("unplug 5")
    expect(page.locator("#monitor-x754hb_2")).to_contain_text("Offline")
    click(page, "Add monitors")
    place.fill(rig.simulator("P404").address)
    click(page, "Search")
    click(page, "Replace")
    expect(page.locator("#about")).to_contain_text(re.compile("P404.*x754hb_2"))

    bridge.config_path.with_name("monitors.yaml").write_text("format: 2")
    bridge.child.send_signal(signal.SIGHUP)
    expect(page.locator("#notice")).to_contain_text("a newer nec2mqtt")


def test_without_a_file_a_block_is_shown_and_a_lost_broker_and_bridge_are_told(page, rig):
    broker = rig.broker(started=False)
    settings = config(broker, {"lobby": rig.simulator("X754HB")})
    bridge, url = start(rig, settings)
    new = rig.simulator("BT421")
    page.goto(url + "?add")
    expect(page.locator("#no-broker")).to_be_visible()
    page.get_by_label("Address, network or serial port").fill(new.address)
    page.keyboard.press("Enter")
    block = yaml.safe_load(page.locator("#block").inner_text())
    assert block == {"monitors": {"bt421": {"name": "BT421", "address": new.address, "id": 1}}}

    bridge.stop()
    expect(page.locator("#lost")).to_be_visible()
    broker.start()
    rig.process("bridge", [BINARY, "run", "--config", bridge.config_path])
    expect(page.locator("#broker")).to_have_text("Broker connected")
    expect(page.locator("#lost")).to_be_hidden()


def test_a_thousand_monitors_come_in_pages(page, rig):
    ports = [free_port() for _ in range(10)]
    monitors = {
        f"sign_{number}": {"address": f"{HOST}:{ports[number // 100]}", "id": number % 100 + 1}
        for number in range(1000)
    }
    _, url = start(rig, config(rig.broker(started=False), monitors))
    page.goto(url)
    click(page, "In trouble 1000")
    click(page, "Next")
    expect(page.locator("#pager")).to_contain_text("101 to 200 of 1000")
    page.get_by_role("searchbox").fill("sign_999")
    expect(page.locator("#monitors li .name")).to_have_text(["Sign 999"])


def test_the_demo_prints_the_address_of_its_page(page, rig):
    demo = rig.process("demo", [BINARY, "demo"])
    printed = demo.until("the address", lambda: re.search(r"page at (\S+)", demo.log))
    page.goto(printed[1])
    expect(page.locator("#monitor-lobby")).to_contain_text("BT421")
