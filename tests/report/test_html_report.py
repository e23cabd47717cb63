"""The report in a real browser."""

import re
import shutil
from pathlib import Path

import pytest
from models import PUMPING_MAIN, TWO_PIPES, inp_text, trip
from playwright.sync_api import expect, sync_playwright

import epasurge

pytestmark = pytest.mark.slow

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module", autouse=True)
def browser():
    """On Windows and macOS no browser is on PATH, so Playwright's own is the second choice."""
    with sync_playwright() as playwright:
        program = CHROMIUM or playwright.chromium.executable_path
        if not Path(program).exists():
            pytest.skip("the report was not tried in a browser: run `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def open_report(browser):
    """Opens a folder's report, and fails the test on any console error or request."""
    page, complaints = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))

    def visit(folder):
        address = (folder / "report.html").as_uri()
        page.on(
            "request",
            lambda r: r.url != address and r.url[:5] != "data:" and complaints.append(r.url),
        )
        page.goto(address)
        return page

    yield visit
    page.close()
    assert complaints == []


@pytest.fixture(scope="module")
def audit(tmp_path_factory, finished_cases):
    brief = {"max_hydrants": 1, "max_bursts": 1, "refine": 1}
    result = epasurge.audit_model("hilltown", {"screen": brief}, checkpoint=finished_cases)
    return result, result.save(tmp_path_factory.mktemp("audit"))


def view(page):
    return [float(number) for number in page.get_attribute("#map-view", "viewBox").split()]


def middle(page):
    page.locator("#map-view").scroll_into_view_if_needed()
    box = page.locator("#map-view").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_map_pans_zooms_and_shows_an_elements_figures(audit, open_report):
    result, page = audit[0], open_report(audit[1])
    whole, (x, y) = view(page), middle(page)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    expect(page.locator("#map-view")).not_to_have_attribute(
        "viewBox", " ".join(f"{n:g}" for n in whole)
    )
    zoomed = view(page)
    assert zoomed[2] < whole[2]
    page.mouse.down()
    page.mouse.move(x + 80, y, steps=4)
    page.mouse.up()
    assert view(page)[0] < zoomed[0] and view(page)[2] == zoomed[2]

    page.fill("#map-find", "RM2")
    page.press("#map-find", "Enter")
    page.fill("#map-find", "")
    page.press("#map-find", "Enter")
    page.mouse.click(*middle(page))
    facts = page.locator("#map-facts")
    expect(facts).to_contain_text("Junction RM2")
    expect(facts).to_contain_text(
        f"{result.screening.nodes.pressure_max_m['RM2']:.1f}".removesuffix(".0")
    )
    expect(facts).to_contain_text(re.compile(r"Elevation\s*52 m"))

    page.click("#map-reset")
    assert view(page) == whole
    page.locator("#map-view .pin").last.click(force=True)
    expect(facts).to_contain_text(re.compile("Booster station.*HILL1"))
    page.select_option("#map-layer", label="Highest surge pressure, in any event")
    expect(page.locator("#map-key")).to_contain_text("Highest surge pressure")


def test_a_table_sorts_and_filters(audit, open_report):
    nodes, table = audit[0].check.nodes, open_report(audit[1]).locator("#table-nodes")
    rows = table.locator("tbody tr:visible")
    for expected in (nodes.elevation_m.min(), nodes.elevation_m.max()):
        table.get_by_role("button", name="Elevation").click()
        assert float(rows.first.locator("td").nth(2).inner_text()) == expected
    table.get_by_role("searchbox").fill("rm1")
    expect(rows).to_have_count(int(nodes.index.str.contains("RM1").sum()))
    table.get_by_role("searchbox").fill("")
    table.get_by_role("button", name="Show all").click()
    expect(rows).to_have_count(len(nodes))


def test_the_slider_moves_the_wave(audit, open_report):
    wave = open_report(audit[1]).locator(".wave").first
    steady = wave.locator(".now").get_attribute("d")
    expect(wave.locator("output")).to_have_text("0.00 s")
    wave.get_by_role("slider").fill("8")
    assert wave.locator(".now").get_attribute("d") != steady
    assert float(wave.locator("output").inner_text().split()[0]) > 0
    wave.get_by_role("button", name="Play").click()
    expect(wave.get_by_role("slider")).not_to_have_value("8")


def test_the_slider_moves_the_water_of_a_filling(model, open_report, tmp_path):
    path = model(junctions="END 10 0", reservoirs="R 40", pipes="P R END 100 200 130")
    valve = {"node": "END", "inflow_diameter": 0.05, "outflow_diameter": 0.05}
    study = {"air_valves": [valve], "fill": {"search": False, "time_step": 0.01}}
    wave = open_report(epasurge.simulate_filling(path, study).save(tmp_path / "out")).locator(
        ".wave"
    )
    slider, water = wave.get_by_role("slider"), wave.locator(".water")
    assert not water.get_attribute("d")
    widths, last = [], int(slider.get_attribute("max"))
    for frame in (last // 2, last):
        slider.fill(str(frame))
        across = [float(x) for x in re.findall(r"[ML]([\d.]+),", water.get_attribute("d"))]
        widths.append(max(across) - min(across))
        if frame < last:
            minutes = float(wave.locator("output").inner_text().removesuffix(" min"))
    assert widths[0] / widths[1] == pytest.approx(0.3 * 60 * minutes / 100, abs=0.01)


def test_in_print_the_whole_schedule_shows_and_fits_the_page(audit, open_report):
    page = open_report(audit[1])
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 1000})  # A4 within its margins
    expect(page.locator("#table-air_valves tbody tr:visible")).to_have_count(
        len(audit[0].air.air_valves)
    )
    expect(page.locator("nav")).to_be_hidden()
    for table in page.locator(".table").all():
        on_its_side = "wide" in table.get_attribute("class")
        assert table.locator("table").bounding_box()["width"] <= (1020 if on_its_side else 695)


def test_ids_and_titles_stay_text_with_no_coordinates(write, tmp_path, open_report):
    name = "</script><img/src=x>"
    text = inp_text(title="<script>alert(1)</script>", **TWO_PIPES).replace("J2", name)
    page = open_report(epasurge.audit_model(write("m.inp", text)).save(tmp_path / "out"))
    expect(page.locator("header")).to_contain_text("<script>alert(1)</script>")
    expect(page.locator("#map")).to_contain_text("schematic")
    page.fill("#map-find", name)
    page.press("#map-find", "Enter")
    expect(page.locator("#map-facts")).to_contain_text(re.compile(f"Junction {name}.*Elevation"))


@pytest.mark.parametrize("analysis", ["simulate_surge", "design_protection", "sweep_study"])
def test_each_commands_page_opens_cleanly(model, tmp_path, open_report, analysis):
    study = {"events": [trip("U")], "run": {"time_step": 0.05, "duration": 30}}
    result = getattr(epasurge, analysis)(model(**PUMPING_MAIN), study)
    page = open_report(result.save(tmp_path / "out", units="us"))
    expect(page.locator("#verdict")).to_contain_text(f"Verdict: {result.verdict}")
    assert not re.search(r"\d (m|mm|m³|L/s|m/s|kPa|kg·m²|°C)(?![\w/])", page.inner_text("body"))
