"""Real Chromium, driven by Playwright, that reaches nothing but files and loopback."""

import contextlib
import os
import shutil
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest

_FEATURES_OFF = (
    # Or else each new profile spends a second on drawing an address bar that nobody sees.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,"
    "InitialWebUI,WebUIReloadButton,"
    # The flag takes the place of Playwright's own, which has these.
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,"
    "HttpsFirstBalancedModeAutoEnable,AvoidCorsURLLoaderRestartOnRedirect,AimEnabled,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,"
    "SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning,Translate"
)
_FLAGS = [
    f"--disable-features={_FEATURES_OFF}",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
_NAMES = ("chromium", "chromium-browser", "google-chrome")


def missing(what):
    """Skip the test for want of a program, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@contextlib.contextmanager
def chromium():
    """Yield a browser. Only one may be open at a time, so hold it in a module's fixture."""
    from playwright.sync_api import sync_playwright

    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        missing("Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        yield browser
        browser.close()


@dataclass
class Visit:
    """A Playwright page, and its script errors, dialogs and requests for other hosts."""

    page: object
    faults: list = field(default_factory=list)


@contextlib.contextmanager
def visit(browser, url, *, width=1280, height=800, **options):
    """Open `url` in a fresh profile. `options` go to Playwright's `new_context`."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    opened = Visit(context.new_page())

    def is_remote(address):
        return urlsplit(address).hostname not in (None, "127.0.0.1", "localhost")

    def refuse(route):
        opened.faults.append(f"request for {route.request.url}")
        route.abort()

    def dismiss(dialog):
        opened.faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    context.route(is_remote, refuse)
    opened.page.set_default_timeout(120_000)
    opened.page.on("pageerror", lambda error: opened.faults.append(f"error: {error.message}"))
    opened.page.on("dialog", dismiss)
    try:
        opened.page.goto(url)
        yield opened
    finally:
        context.close()
