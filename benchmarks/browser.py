"""`corpuskit serve` and the system's browsers; Chromium has a WAV file as its microphone."""

import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import uvicorn

from corpuskit.web.app import create_app
from corpuskit.web.server import listen
from corpuskit.workflows.browsing.session import open_session

_OFF_THE_NETWORK = (
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
_FIREFOX_OFF_THE_NETWORK: dict[str, Any] = {
    "network.dns.disabled": True,  # the tests' servers go by number
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    **dict.fromkeys(
        (
            *("app.normandy.enabled", "app.update.auto", "extensions.update.enabled"),
            *("datareporting.healthreport.uploadEnabled", "datareporting.policy.dataSubmissionEnabled"),
            *("toolkit.telemetry.enabled", "toolkit.telemetry.unified", "dom.push.connection.enabled"),
            *("network.captive-portal-service.enabled", "network.connectivity-service.enabled"),
            *("browser.region.update.enabled", "browser.safebrowsing.update.enabled"),
            "media.gmp-manager.updateEnabled",
        ),
        False,
    ),
}


def find_browser() -> tuple[str, str] | None:
    """Chromium and its driver, if both are on the PATH. Nothing is ever downloaded."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    return (browser, driver) if browser and driver else None


@contextmanager
def chromium(microphone: Path, *, loop: bool = False) -> Iterator[Any]:
    """The file is read anew, from its start, whenever a page opens the microphone."""
    from selenium import webdriver

    found = find_browser()
    if found is None:
        raise SystemExit("This needs chromium and chromedriver on the PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = found[0]
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in (
        *("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1280,960"),
        *("--use-fake-device-for-media-stream", "--disable-features=AudioServiceSandbox"),
        f"--use-file-for-fake-audio-capture={microphone}{'' if loop else '%noloop'}",
        *_OFF_THE_NETWORK,
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(found[1])) as driver:
        driver.set_script_timeout(300)
        yield driver


def find_firefox() -> tuple[str, str] | None:
    """Firefox and geckodriver, if both are on the PATH."""
    browser = next(filter(None, map(shutil.which, ("firefox-esr", "firefox"))), None)
    driver = shutil.which("geckodriver")
    return (browser, driver) if browser and driver else None


@contextmanager
def firefox() -> Iterator[Any]:
    from selenium import webdriver

    found = find_firefox()
    if found is None:
        raise SystemExit("This needs Firefox and geckodriver on the PATH.")
    options = webdriver.FirefoxOptions()
    options.binary_location = found[0]
    for flag in ("--headless", "--width=1280", "--height=960"):
        options.add_argument(flag)
    for name, value in _FIREFOX_OFF_THE_NETWORK.items():
        options.set_preference(name, value)
    # Without this variable a release of Firefox ignores the setting of its settings server.
    environment = os.environ | {"MOZ_REMOTE_SETTINGS_DEVTOOLS": "1", "MOZ_CRASHREPORTER_DISABLE": "1"}
    with webdriver.Firefox(options, webdriver.FirefoxService(found[1], env=environment)) as driver:
        driver.set_script_timeout(300)
        yield driver


def allow_microphone(driver: Any, address: str, allowed: bool = True) -> None:
    setting = {"permission": {"name": "microphone"}, "setting": "granted" if allowed else "denied"}
    driver.execute_cdp_cmd("Browser.setPermission", {"origin": address.rstrip("/"), **setting})


@contextmanager
def serving_here(root: Path, *, port: int = 0, max_upload_mb: int = 500) -> Iterator[str]:
    """The same application on a thread of this process, which starts at once."""
    with open_session(root) as session, listen(port) as listener:
        app = create_app(session, max_upload_mb=max_upload_mb)
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none"))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def serving(root: Path, *options: object) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    """The command itself, on a free port, and its address."""
    command = [sys.executable, "-m", "corpuskit", "-C", root, "serve", "--port", 0, *options]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            if not (address := process.stdout.readline().strip()):
                raise RuntimeError("`corpuskit serve` did not start")
            yield address.rstrip("/"), process
        finally:
            process.kill()
