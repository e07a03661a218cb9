"""A console in a process of its own, in the `lab` folder, and pages on it in a real Chromium.

Starting the two and loading the page take longer than most checks. So each module has one test with a
browser, which goes through its checks as named steps.
"""

import os
from dataclasses import dataclass
from subprocess import Popen

import pytest

from browser import chromium

PATIENCE_MS = 60_000  # only a failing test waits this long


@dataclass
class Console:
    process: Popen
    url: str

    @property
    def port(self):
        return int(self.url.rstrip("/").rpartition(":")[2])


@pytest.fixture
def browser():
    with chromium() as browser:
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE_MS)
        yield browser


@pytest.fixture
def start_console(lab):
    """`start_console("--station", path)`. The test fails if the console printed a traceback."""
    started = []

    def start(*words):
        environment = {key: value for key, value in os.environ.items() if key != "PYTEST_CURRENT_TEST"}
        process = lab.start("console", "--port", 0, *words, env=environment)
        started.append(process)
        url = process.stdout.readline().strip()
        assert url.startswith("http://127.0.0.1:"), process.stderr.read()
        return Console(process, url)

    yield start
    for process in started:
        process.terminate()
        assert "Traceback" not in (errors := process.communicate(timeout=60)[1]), errors


@pytest.fixture
def open_page(browser, start_console):
    """`open_page(console, "Run")`. The test fails on an error in the page, or a request to anyone else."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    problems = []

    def open_(console, tab=None):
        own = (console.url, "data:", "blob:")
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
        page.goto(console.url)
        page.wait_for_function("window.did_handshake", polling=100)
        if tab:
            page.get_by_role("tab", name=tab, exact=True).click()
        return page

    yield open_
    context.close()
    assert not problems
