"""Debian's own Firefox, behind as much of Playwright's interface as the pages' main tests use.

Playwright drives only a Firefox of its own making, and Debian has no geckodriver. So these tests
speak Marionette, which is built into every Firefox: WebDriver's commands as JSON on a local socket.
"""

import base64
import io
import json
import os
import shutil
import socket
import subprocess
import time
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from PIL import Image

from tests.publish.pages.browser import DESKTOP

PREFERENCES = {
    "marionette.port": 0,  # any that is free, named in a file in the profile
    "network.dns.disabled": True,
    "dom.ipc.processPrelaunch.enabled": False,
    "ui.useOverlayScrollbars": 1,
}
_PATIENCE_S = 90
_KEYS = {"Enter": "\ue007"}
_SET_UP = """
const [scripts, {width, height}] = arguments;
Services.prefs.setBoolPref("javascript.enabled", scripts);
const size = (side, px) => `min-${side}: ${px}px; max-${side}: ${px}px;`;
gBrowser.selectedBrowser.style = size("width", width) + size("height", height);
"""
# Playwright's own `a >> b`, `text=` and `:visible`.
_FIND = """
const shows = element => element.checkVisibility({visibilityProperty: true});
let found = [document];
for (const step of arguments[0].split(/ >> |(?<=:visible) /)) {
  const [, text] = step.split("text=");
  const selector = text ? "*" : step.replace(":visible", "");
  found = found.flatMap(parent => [...parent.querySelectorAll(selector)]);
  if (text) found = found.filter(element => shows(element) && element.innerText?.trim() === text);
  if (step.includes(":visible")) found = found.filter(shows);
}
return found;
"""
_WATCH = "window.faults = []; addEventListener('error', event => faults.push(event.message))"
_FRAMES = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"


class Marionette:
    def __init__(self, connection):
        self.stream = connection.makefile("rwb")
        self._receive()
        self("NewSession")

    def __call__(self, command, **values):
        name = command if ":" in command else f"WebDriver:{command}"
        data = json.dumps([0, 1, name, values]).encode()
        self.stream.write(b"%d:%b" % (len(data), data))
        self.stream.flush()
        *_, error, result = self._receive()
        assert not error, f"{name}: {error['message']}"
        return result.get("value") if isinstance(result, dict) else result

    def _receive(self):
        length = b""
        while (digit := self.stream.read(1)).isdigit():
            length += digit
        return json.loads(self.stream.read(int(length)))


@dataclass
class Locator:
    page: "Page"
    elements: list

    @property
    def first(self):
        return self.nth(0)

    def nth(self, at):
        return Locator(self.page, [self.elements[at]])

    def all(self):
        return [self.nth(at) for at in range(self.count())]

    def count(self):
        return len(self.elements)

    def locator(self, selector):
        return Locator(self.page, self.evaluate(f"e => [...e.querySelectorAll({selector!r})]"))

    def evaluate(self, function):
        (element,) = self.elements
        return self.page.evaluate(function, element)

    def inner_text(self):
        return self.evaluate("element => element.innerText")

    def text_content(self):
        return self.evaluate("element => element.textContent")

    def all_inner_texts(self):
        return [one.inner_text() for one in self.all()]

    def get_attribute(self, name):
        return self.evaluate(f"element => element.getAttribute({name!r})")

    def bounding_box(self):
        return self.evaluate("element => element.getBoundingClientRect().toJSON()")

    def check(self, wanted=True):
        if self.evaluate("element => element.checked") != wanted:
            self.act("Click")

    def act(self, action, **values):
        (reference,) = self.elements[0].values()
        self.page.driver(f"Element{action}", id=reference, **values)


class Page:
    def __init__(self, driver):
        self.driver, self.mouse = driver, SimpleNamespace(click=self._click_at)

    def evaluate(self, script, argument=None):
        call = f"const f = ({script}); return typeof f === 'function' ? f(arguments[0]) : f"
        return self.driver("ExecuteScript", script=call, args=[argument])

    def locator(self, selector):
        return Locator(self, self.driver("ExecuteScript", script=_FIND, args=[selector]))

    def click(self, selector):
        self.locator(selector).act("Click")

    def check(self, selector):
        self.locator(selector).check()

    def uncheck(self, selector):
        self.locator(selector).check(wanted=False)

    def fill(self, selector, text):
        self.locator(selector).act("Clear")
        self.locator(selector).act("SendKeys", text=text)

    def press(self, selector, key):
        self.locator(selector).act("SendKeys", text=_KEYS[key])

    def get_attribute(self, selector, name):
        return self.locator(selector).first.get_attribute(name)

    def screenshot(self, clip=None):
        self.driver("ExecuteAsyncScript", script=_FRAMES, args=[])
        png = base64.b64decode(self.driver("TakeScreenshot", full=False))
        if clip is None:
            return png
        x, y = clip["x"], clip["y"]
        part = Image.open(io.BytesIO(png)).crop((x, y, x + clip["width"], y + clip["height"]))
        part.save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    def pdf(self, **_):
        return base64.b64decode(self.driver("Print", page={"width": 21.0, "height": 29.7}))

    def _click_at(self, x, y):
        steps = [{"type": "pointerMove", "x": round(x), "y": round(y)}]
        steps += [{"type": step, "button": 0} for step in ("pointerDown", "pointerUp")]
        self.driver("PerformActions", actions=[{"type": "pointer", "id": "m", "actions": steps}])


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr")
    if not program:
        missing = "These tests need Firefox: install Debian's firefox-esr."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    profile = tmp_path_factory.mktemp("firefox")
    lines = (f'user_pref("{name}", {json.dumps(value)});' for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    flags = ["--headless", "--marionette", "--remote-allow-system-access", "--profile", profile]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [program, *flags], env=os.environ | {"HOME": str(profile)}, **quiet
    ) as run:
        try:
            port, end = profile / "MarionetteActivePort", time.monotonic() + _PATIENCE_S
            while not (port.is_file() and port.read_text()):
                assert run.poll() is None, "Firefox stopped."
                assert time.monotonic() < end, "Firefox did not start."
                time.sleep(0.1)
            address = "127.0.0.1", int(port.read_text())
            with socket.create_connection(address, _PATIENCE_S) as connection:
                (driver := Marionette(connection))("SetWindowRect", width=1400, height=1000)
                yield driver
        finally:
            run.terminate()


@pytest.fixture
def visit(firefox):
    """Open saved pages. The test fails if a map does not start, or a script fails later."""
    page = Page(firefox)

    def start(path, *, fragment="", viewport=DESKTOP, java_script_enabled=True):
        firefox("Navigate", url="about:blank")
        firefox("Marionette:SetContext", value="chrome")
        firefox("ExecuteScript", script=_SET_UP, args=[java_script_enabled, viewport])
        firefox("Marionette:SetContext", value="content")
        firefox("Navigate", url=path.as_uri() + fragment)
        page.evaluate(f"() => {{ {_WATCH} }}")
        has_map = page.locator("#map_fields").count() and java_script_enabled
        assert page.locator(".map-ready").count() == has_map
        assert page.evaluate("innerWidth") == viewport["width"]
        return SimpleNamespace(page=page)

    yield start
    assert not page.evaluate("window.faults ?? []")
    page.evaluate("() => localStorage.clear()")
