"""A real JupyterLab on loopback, and Chromium to drive it."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import psutil
import pytest

# In seconds; generous, since other tests share the machine. Shorten it while mending a test.
PATIENCE = int(os.environ.get("MCCOURSE_PATIENCE", "240"))
BROWSERS = ("chromium", "google-chrome", "chromium-browser")


@contextmanager
def chromium_page(width=1280, height=720):
    """A page whose requests beyond this machine are refused, and listed in `page.outside`."""
    executable = os.environ.get("MCCOURSE_CHROMIUM") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if executable is None:
        pytest.skip("no Chromium on PATH: install it, or name it in MCCOURSE_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    with sync_playwright() as playwright:
        # Refused here and not by page.route, which would turn off the browser's cache.
        only_here = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
        flags = ["--disable-gpu", "--disable-background-networking", "--no-proxy-server", only_here]
        browser = playwright.chromium.launch(executable_path=executable, args=flags)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        page.outside = []

        def note(request):
            if _is_outside(request.url):
                page.outside.append(request.url)

        page.on("request", note)
        try:
            yield page
        finally:
            browser.close()


def _is_outside(url):
    parts = urlsplit(url)
    return parts.scheme.startswith("http") and parts.hostname not in ("127.0.0.1", "localhost")


@contextmanager
def lab_server(command, folder, scratch, *, is_lab=True, **variables):
    """Run `command` in `folder` with none of the user's settings. Yields the server's details."""
    environment = os.environ | variables
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        environment[name] = str(scratch / name)
    options = ["--no-browser", "--allow-root", "--port=0"]
    if is_lab:
        options.append("--expose-app-in-browser")
    log = scratch / "server.log"
    with log.open("w") as stream:
        server = subprocess.Popen(
            [*command, *options], cwd=folder, env=environment, stdout=stream, stderr=stream
        )
    try:
        yield wait_for(lambda: _details(server, scratch, log), "JupyterLab to start")
    finally:
        if server.poll() is None:
            family = psutil.Process(server.pid).children(recursive=True)
            server.kill()
            for child in family:
                if child.is_running():
                    child.kill()
        server.wait()


def _details(server, scratch, log):
    assert server.poll() is None, log.read_text()
    for path in (scratch / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json"):
        if "is running at" in log.read_text():
            details = json.loads(path.read_text())
            # The server says that it is running a moment before it listens.
            return details if _is_listening(details["port"]) else None
    return None


def _is_listening(port):
    try:
        socket.create_connection(("localhost", port)).close()
    except OSError:
        return False
    return True


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


class Lab:
    """The notebook that is open in a page."""

    PANEL = "window.jupyterapp.shell.currentWidget"

    def __init__(self, page, server):
        self.page, self.server = page, server

    def open(self, path=None):
        """Open a notebook, or else whatever the server opens by itself."""
        place = f"lab/tree/{path}?reset&" if path else "?"
        self.page.goto(f"{self.server['url']}{place}token={self.server['token']}")
        self.wait_for_kernel()

    def open_next(self, path):
        """Close the notebook unsaved and open another, without loading JupyterLab again."""
        if self.page.url == "about:blank":
            self.open(path)
            return
        self.page.evaluate(
            f"""async path => {{
                const panel = {self.PANEL};
                await panel.sessionContext.shutdown();
                panel.dispose();
                await window.jupyterapp.commands.execute("docmanager:open", {{ path }});
            }}""",
            path,
        )
        self.page.wait_for_function(f"path => {self.PANEL}?.context?.path === path", arg=path)
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            f"window.jupyterapp && {self.PANEL}?.sessionContext?.session?.kernel?.status === 'idle'"
        )

    def command(self, name):
        self.page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)

    def run_all(self):
        self.command("notebook:run-all-cells")

    def run_cells(self, indices):
        self.page.evaluate(
            f"""async indices => {{
                const notebook = {self.PANEL}.content;
                indices.forEach(index => notebook.select(notebook.widgets[index]));
                await window.jupyterapp.commands.execute("notebook:run-cell");
                notebook.deselectAll();
            }}""",
            indices,
        )

    def wait_until_all_ran(self):
        self.page.wait_for_function(
            f"""{self.PANEL}.content.widgets.every(
                cell => cell.model.type !== "code" || cell.model.executionState !== "running")"""
        )

    def start_deck(self):
        """Present from the first cell."""
        self.page.evaluate(f"{self.PANEL}.content.activeCellIndex = 0")
        self.page.locator('.jp-NotebookPanel-toolbar [data-command="deck:toggle"]').click()
        self.page.locator(".jp-Deck .jp-deck-mod-visible").first.wait_for()

    def shown(self):
        """The numbers of the cells that the deck shows, less those that take up no room."""
        return self.page.evaluate(
            f"""{self.PANEL}.content.widgets.flatMap((cell, index) =>
                cell.hasClass("jp-deck-mod-visible") && cell.node.offsetHeight > 20
                    ? [index] : [])"""
        )

    def press(self, key):
        """Press a key in a deck, and return what it then shows."""
        self.page.keyboard.press(key)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return self.shown()

    def _index(self, text):
        sources = self.page.evaluate(
            f"{self.PANEL}.content.widgets.map(cell => cell.model.sharedModel.source)"
        )
        return next(index for index, source in enumerate(sources) if text in source)

    def cell(self, text):
        """The first cell whose source holds `text`."""
        return self.page.locator(".jp-Notebook .jp-Cell").nth(self._index(text))

    def show_cell(self, text):
        """Make that cell the active one, which in a deck goes to its slide."""
        self.page.evaluate(f"{self.PANEL}.content.activeCellIndex = {self._index(text)}")
        cell = self.cell(text)
        cell.scroll_into_view_if_needed()
        return cell

    def move_slider(self, cell):
        """Press the right arrow on the cell's first slider, and wait for a new picture."""
        from playwright.sync_api import expect

        picture = cell.locator("img.widget-image")
        expect(picture).to_be_visible()
        before = picture.get_attribute("src")
        cell.locator(".noUi-handle").first.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before)
        expect(picture).not_to_have_js_property("naturalWidth", 0)


# What reaches beyond the article, unless it lies in a box that the reader can scroll.
# The folds are opened, since what is in a closed one may keep its place from another width.
_CLIPPED = """() => {
    document.querySelectorAll("article details").forEach(fold => { fold.open = true; });
    const edge = document.querySelector("article").getBoundingClientRect().right + 4;
    const scrolls = node => node && (/auto|scroll/.test(getComputedStyle(node).overflowX)
        || (node.tagName !== "ARTICLE" && scrolls(node.parentElement)));
    const parts = "img, p, pre, table, label, select, a, mjx-container";
    const beyond = [...document.querySelectorAll(`article :is(${parts})`)].filter(
        node => node.getBoundingClientRect().right > edge && !scrolls(node.parentElement));
    if (document.documentElement.scrollWidth > innerWidth) beyond.push(document.body);
    return beyond.map(node => node.outerHTML.slice(0, 150));
}"""


def assert_nothing_clipped(page):
    """On a phone and on a laptop. The present width comes first, as a new one takes a layout."""
    for width in sorted((390, 1280), key=lambda width: width != page.viewport_size["width"]):
        page.set_viewport_size({"width": width, "height": 720})
        clipped = page.evaluate(_CLIPPED)
        assert not clipped, (width, clipped)
