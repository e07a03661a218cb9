"""The Station and Run tabs, as an operator uses them. What the machinery did is asked of the simulators."""

import re
import signal

import pytest

import oatslab
from lab import MAST, SHORT_SCAN, SITE, at_rest, changed, log, unmoved, until
from oatslab.session.results import read_results
from outside import require_module

expect = require_module("playwright.sync_api").expect

MARKUP = '<img src="x" onerror="alert(1)"> & <b>co</b>'
CRAWLING = changed(SITE, mast1=MAST | {"speed": "1 mm/s"})  # a long move outlasts any test


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def session_in(lab):
    (path,) = lab.folder.glob("*.h5")
    return oatslab.open_session(path)


def drawn(page, number):
    """The x values of a plot on the Run tab."""
    return page.locator(".scan-plots .chart-plot").nth(number).evaluate("plot => plot.data?.[0]?.x ?? []")


def test_a_run_with_prompts_a_pause_a_note_and_a_second_tab(lab, start_console, open_page):
    scan = SHORT_SCAN | {"to": "5.6 m"}
    lab.plan(name=MARKUP, scans=[scan], through={"closing": False}, analysis="hsa")
    station, bench = lab.serve()
    console = start_console("--station", station)
    page = open_page(console, "Run")
    press(page, "Start")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("Join")

    press(dialog, "Done, and everyone is clear")
    expect(dialog).to_contain_text("D1")
    page.get_by_role("button", name="Pause", include_hidden=True).dispatch_event("click")  # before it can end
    press(dialog, "Done, and everyone is clear")
    expect(page.locator(".progress")).to_contain_text("Paused")
    page.get_by_label("Note for the session").fill(MARKUP)
    press(page, "Add note")

    second = open_page(console)
    expect(second.locator(".entry").first).to_have_text(MARKUP)
    expect(second.get_by_role("button", name="Start")).to_be_disabled()
    page.close()
    press(second, "Continue")
    expect(second.locator(".progress")).to_have_text("Complete · 47 of 47 points")
    expect(second.locator(".result tbody tr")).to_have_count(6)  # two antennas at three frequencies
    until(lambda: len(drawn(second, 1)) == 47)
    assert drawn(second, 0) == [50, 110, 200]
    assert drawn(second, 1) == pytest.approx([1 + step / 10 for step in range(47)])
    assert second.locator("img").count() == 0

    session = session_in(lab)
    assert session.status == "complete"
    assert [each["message"] for each in log(session, "note")] == [MARKUP]
    assert [each["by"] for each in log(session, "answer")] == ["operator"] * 2
    assert [each.data["method"] for each in read_results(session.path)] == ["hsa"]
    assert at_rest(bench)


def test_jogs_limits_the_live_trace_each_stop_and_a_reload(lab, start_console, open_page):
    starts = {role: {"start": "2 m"} for role in ("mast1", "mast2")}
    station, bench = lab.serve(CRAWLING, speedup=10, controllers=starts)
    lab.plan(scans=[SHORT_SCAN | {"from": "5 m", "to": "5.5 m"}], through=True)
    console = start_console("--station", station)
    page = open_page(console)
    mast1, mast2 = (page.get_by_role("group", name=role) for role in ("mast1", "mast2"))
    notice = page.get_by_role("alert")
    press(page, "Connect")

    for target, refusal in (("9 m", "goes from 1 m to 8.8 m"), ("150", "with no unit")):
        mast2.get_by_label("Target").fill(target)
        press(mast2, "Go")
        expect(notice.filter(has_text=refusal)).to_be_visible()
    assert unmoved(bench)
    press(mast2, "Up")
    expect(mast2.locator(".position")).to_have_text("2.100 m")
    assert bench.state()["mast2"]["position"] == pytest.approx(2.1)

    press(page, "RF on")
    expect(page.get_by_text("Live trace: peak")).to_be_visible()
    assert bench.state()["analyzer"]["rf_on"]
    press(page, "RF off")
    until(lambda: not bench.state()["analyzer"]["rf_on"])

    mast1.get_by_label("Target").fill("8 m")
    press(mast1, "Go")
    expect(mast1.locator(".position")).to_have_text(re.compile(r"2\.(?!000)"))
    assert bench.state()["mast1"]["moving"]
    press(page, "STOP")
    expect(notice).to_contain_text("Stopped.")
    assert at_rest(bench)
    assert bench.state()["mast1"]["position"] < 7

    # A run takes the station over from the panel, and Stop is within reach during its prompt.
    press(page, "Connect")
    expect(page.get_by_role("status")).to_have_text("Connected")
    page.get_by_role("tab", name="Run").click()
    press(page, "Start")
    expect(page.get_by_role("dialog")).to_be_visible()
    page.mouse.click(1260, 34)
    expect(notice).to_contain_text("0 of 6 points are safe")
    assert not log(session_in(lab), "answer")

    press(page, "Resume")
    for request in ("Join", "D1"):
        expect(page.get_by_role("dialog")).to_contain_text(request)
        press(page, "Done, and everyone is clear")
    until(lambda: bench.state()["mast1"]["moving"])
    page.reload()
    expect(page.locator(".progress")).to_have_text("Measuring · 0 of 6 points")
    page.close()
    assert bench.state()["mast1"]["moving"]
    console.process.send_signal(signal.SIGTERM)
    assert console.process.wait(60) == 130
    assert at_rest(bench)
    assert len(log(session_in(lab), "stopped")) == 2


def test_a_fault_says_what_to_do_next_and_that_works(lab, start_console, open_page):
    lab.plan()
    station, bench = lab.serve(faults=[{"device": "mast2", "kind": "reverse", "after": 4, "times": 1}])
    page = open_page(start_console("--station", station), "Run")
    press(page, "Start")
    expect(page.get_by_role("alert")).to_contain_text(
        re.compile(r"mast2.* of 11 points are safe. Press Resume", re.S)
    )
    assert at_rest(bench)
    press(page, "Resume")
    expect(page.locator(".progress")).to_have_text("Complete · 11 of 11 points")
    expect(page.get_by_role("alert")).to_have_count(0)
    until(lambda: len(drawn(page, 1)) == 11)  # the points from before the fault too
