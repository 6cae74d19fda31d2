"""Real JupyterLab on loopback, and a headless Chromium that shows its first notebook."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

#: Generous, since the first answer waits for the compiler on a machine that may be busy.
TIMEOUT_MS = 300_000

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]
_SERVER_SETTINGS = {
    "ServerApp": {"ip": "127.0.0.1", "port_retries": 0},
    "LabApp": {
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}
_USER_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "apputils-extension/themes": {"adaptive-theme": True},
}


@contextmanager
def jupyterlab(folder):
    """Run `workbench lab` with all its state in `folder`, and yield the notebook's address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex(16)
    places = ("JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES")
    environment = {f"{place}_DIR": str(folder / place) for place in places}
    environment |= {
        "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"),
        "IPYTHONDIR": str(folder / "ipython"),
        "JUPYTER_TOKEN": token,
    }
    _write(folder / "JUPYTER_CONFIG" / "jupyter_server_config.json", _SERVER_SETTINGS)
    for plugin, settings in _USER_SETTINGS.items():
        _write(folder / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings", settings)
    command = ["workbench", "lab", str(folder / "notebooks"), "--no-browser", "--port", str(port)]
    log = folder / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", *command],
            env=os.environ | environment,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        _wait_for(f"http://127.0.0.1:{port}/api/status?token={token}", server, log)
        yield f"http://127.0.0.1:{port}/lab/tree/00_start_here.ipynb?token={token}"
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def running_notebook(chromium, address, reading=lambda page: None, **page_options):
    """The page, once all the notebook's cells have run. `reading` is called before they do."""
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        page = browser.new_page(**{"viewport": {"width": 1500, "height": 1100}} | page_options)
        page.set_default_timeout(TIMEOUT_MS)
        page.goto(address)
        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        reading(page)
        run_all(page, "Run", "runmenu:run-all")
        yield page
        browser.close()


def menu(page, name, command):
    page.get_by_role("menuitem", name=name, exact=True).click()
    page.locator(f".lm-Menu [data-command='{command}']").click()


def run_all(page, name, command, confirm=""):
    """By this menu command. It returns once both of the notebook's explorers are new."""
    page.evaluate("document.querySelectorAll('.wb-explorer').forEach(e => e.dataset.old = 1)")
    menu(page, name, command)
    if confirm:
        page.locator(".jp-Dialog .jp-mod-accept", has_text=confirm).click()
    fresh = page.locator(".wb-explorer:not([data-old])")
    finished = fresh.nth(1).or_(page.locator(".jp-RenderedText[data-mime-type$=stderr]"))
    finished.first.wait_for(state="attached")
    assert fresh.count() == 2, finished.first.text_content()


def _write(path, settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(settings))


def _wait_for(address, server, log):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + TIMEOUT_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(address, timeout=30).close()
            return
        except OSError:
            time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
