"""The dashboard's command, watched in a real browser. Screenshots go to the test's folder."""

import itertools
import os
from contextlib import closing

import pytest

from paretolab.lab import Lab
from tests.analysis.staged import Run, stage
from tests.campaigns import held, write_study
from tests.commands import started
from tests.dashboard.serving import command_served, served
from tests.servers import PASSWORD, Postgres, free_port

pytestmark = pytest.mark.verify

LABEL = "<script>document.title='owned'</script>"
LINK = "<a href='/x'>link</a>"
PHONE = {"width": 375, "height": 740}


@pytest.fixture(autouse=True)
def patience(page):
    page.set_default_timeout(180_000)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The site of a real study with two, three and five objectives, and the study's `Lab`."""
    folder = tmp_path_factory.mktemp("dashboard")
    lab = Lab(folder / "lab.db")
    study = {
        "name": "s",
        "algorithms": [{"name": "nsga2", "label": LABEL}, {"name": "nsga3", "label": LINK}],
        "problems": ["zdt1", {"name": "dtlz2", "objectives": [3, 5]}],
        "indicators": ["hv", "igd"],
    }
    lab.run(study | {"runs": 5, "population": 40, "generations": 60, "snapshots": 5}, jobs=1)
    with command_served(folder / "lab.db", folder) as (site, _):
        yield site, lab


def wait_for_plots(page):
    page.locator("#convergence .scatterlayer .point").first.wait_for()


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def place(page, selector, x=0.5, y=0.5):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def assert_clean(page, site):
    assert page.errors == [] and page.title() != "owned"
    assert all(url.startswith((site, "data:", "blob:")) for url in page.urls)


def test_a_cell_changes_during_a_campaign_with_no_reload(page, tmp_path):
    db, calls = tmp_path / "lab.db", tmp_path / "calls.log"
    problems = [{"name": "troubled"}, {"name": "troubled", "trouble": "shape", "label": "torn"}]
    algorithms = [{"name": "nsga2", "label": LABEL}, "nsga3"]
    study = write_study(tmp_path, problems, algorithms=algorithms)
    environment = os.environ | {"TROUBLED_LOG": str(calls)}
    with command_served(db, tmp_path) as (site, _):
        page.goto(site)
        assert "There is no study yet" in page.inner_text("main") and not db.exists()
        with held(calls, 50):
            run = started("run", study, "-j", 1, "--db", db, log=tmp_path / "log", env=environment)
            page.get_by_text("1 of 1 busy").wait_for()
            page.get_by_role("link", name="trial").click()
            cell = page.locator("td.cell").first
            cell.filter(has_text="n=").wait_for()
            assert cell.inner_text().startswith("~")
            assert cell.evaluate("cell => getComputedStyle(cell).fontStyle") == "italic"
            page.evaluate("window.notReloaded = true")
            page.locator("summary").first.click()
            page.screenshot(path=tmp_path / "live.png", full_page=True)
        assert run.wait(300) == 1
        page.locator(".state.finished").wait_for()
        assert cell.inner_text().startswith(f"{Lab(db).table('trial').cells[0].mean:.5f} ")
        assert page.locator(".provisional").count() == 0
        assert page.evaluate("window.notReloaded") and LABEL in page.inner_text("thead")
        assert "shape" in page.inner_text("details[open] pre")
        assert_clean(page, site)


def test_the_choices_have_their_own_url_and_download(page, finished):
    site, lab = finished
    page.goto(f"{site}/study?study=s")
    for name, value in (("indicator", "igd"), ("baseline", LABEL), ("statistic", "median")):
        with page.expect_navigation():
            page.select_option(f"select[name={name}]", value)
    table = lab.table("s", "igd", baseline=LABEL, statistic="median")
    page.goto(page.url)
    shown = [text.split()[0] for text in page.locator("td.cell").all_inner_texts()]
    assert list(map(float, shown)) == pytest.approx([c.median for c in table.cells], abs=1e-5)
    with page.expect_download() as download:
        page.get_by_role("link", name=".tex").click()
    assert download.value.path().read_text() == table.render("latex") + "\n"
    assert_clean(page, site)


def test_a_front_tells_its_variables_and_can_be_zoomed(page, finished, tmp_path):
    site, lab = finished
    page.goto(f"{site}/study?study=s")
    page.locator("td.cell").first.click()
    page.get_by_role("link", name="Run 3").click()
    page.wait_for_url("**run=3")
    wait_for_plots(page)
    best = lab.result("s", LABEL, "zdt1", 3).front()
    points = "#front .scatterlayer .trace:last-child .point"
    assert page.locator(points).count() == len(best.f)
    page.mouse.move(*place(page, points))
    assert f"x1 = {best.x[0, 0]:.6g}, x2 = {best.x[0, 1]:.6g}" in page.text_content(".hovertext")
    page.screenshot(path=tmp_path / "plane.png", full_page=True)
    width = "front.layout.xaxis.range[1] - front.layout.xaxis.range[0]"
    whole = page.evaluate(width)
    drag(page, *(place(page, "#front .nsewdrag", share, share) for share in (0.3, 0.6)))
    page.wait_for_function(f"() => {width} < {whole / 2}")
    assert LINK in page.text_content("#convergence .legend")
    assert page.locator(".plot svg a").count() == 0
    assert_clean(page, site)


def test_the_labels_of_a_log_axis_do_not_overlap(page, tmp_path):
    stage(tmp_path / "lab.db", lambda run: Run(curve=[(10, 0.9), (20, 0.008)]))
    with served(tmp_path / "lab.db") as site:
        page.goto(f"{site}/cell?study=s&algorithm=A")
        wait_for_plots(page)
        boxes = [each.bounding_box() for each in page.locator("#convergence .ytick").all()]
    assert len(boxes) >= 3
    assert all(b["y"] + b["height"] <= a["y"] for a, b in itertools.pairwise(boxes))


def test_a_front_can_be_turned(page, finished, tmp_path):
    site, _ = finished
    page.goto(f"{site}/cell?study=s&algorithm=nsga3&problem=dtlz2&objectives=3")
    wait_for_plots(page)
    page.screenshot(path=tmp_path / "cube.png", full_page=True)
    eye = "front.layout.scene.camera.eye.x"
    before = page.evaluate(eye)
    drag(page, *(place(page, "#front canvas", share) for share in (0.4, 0.7)))
    page.wait_for_function(f"() => Math.abs({eye} - {before}) > 0.1")
    assert_clean(page, site)


def test_parallel_coordinates_can_be_brushed(page, finished, tmp_path):
    site, lab = finished
    page.goto(f"{site}/cell?study=s&algorithm=nsga3&problem=dtlz2&objectives=5&run=1")
    wait_for_plots(page)
    f = lab.result("s", LINK, "dtlz2", 1, objectives=5).front().f
    heights = (f - f.min(axis=0)) / (f.max(axis=0) - f.min(axis=0))

    def at(x, y):
        return place(page, "#front .nsewdrag", (x + 0.35) / 4.7, (1.08 - y) / 1.16)

    def wait_for_lines(count):
        page.wait_for_function(
            f"() => front.data[1].y.filter(y => y !== null).length == {5 * count}"
        )

    kept = True
    for axis in (1, 3):
        # In the middle of the widest gap, so that no pixel decides.
        levels = sorted(heights[:, axis])
        _, top = max((b - a, (a + b) / 2) for a, b in itertools.pairwise(levels[20:]))
        drag(page, at(axis - 0.3, top), at(axis + 0.3, -0.05))
        kept = kept & (heights[:, axis] < top)
        wait_for_lines(kept.sum())
    assert 0 < kept.sum() < len(f)
    page.mouse.move(*at(0, 1))
    assert f"f1 = {f[:, 0].max():.6g}" in page.text_content(".hovertext")
    page.screenshot(path=tmp_path / "parallel.png", full_page=True)
    page.mouse.dblclick(*at(2.5, 1))
    wait_for_lines(len(f))
    assert_clean(page, site)


def test_each_view_fits_a_phone(page, finished, tmp_path):
    site, _ = finished
    page.set_viewport_size(PHONE)
    cell = "cell?study=s&algorithm=nsga2&problem=dtlz2&objectives=5"
    for name, path in (("studies", ""), ("study", "study?study=s"), ("cell", cell)):
        page.goto(f"{site}/{path}")
        if path == cell:
            wait_for_plots(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        page.screenshot(path=tmp_path / f"phone-{name}.png", full_page=True)
    assert_clean(page, site)


def test_a_finger_scrolls_past_the_charts(browser, finished):
    site, _ = finished
    with browser.new_context(viewport=PHONE, has_touch=True, is_mobile=True) as context:
        page = context.new_page()
        page.set_default_timeout(180_000)
        page.goto(f"{site}/cell?study=s&algorithm=nsga2&problem=zdt1")
        wait_for_plots(page)
        page.locator("#convergence").scroll_into_view_if_needed()
        (x, y), before = place(page, "#convergence .nsewdrag"), page.evaluate("scrollY")
        device = context.new_cdp_session(page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 4]):
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y + 30 * step}]}
            device.send("Input.dispatchTouchEvent", touch)
        page.wait_for_function(f"() => scrollY < {before - 50}")


def test_the_page_recovers_when_the_database_or_the_dashboard_comes_back(page, tmp_path):
    with closing(Postgres()) as server:
        url, port = server.new_database(), free_port()
        stage(url, lambda run: Run(value=0.25) if run.number == 1 else None).close()
        trouble, cell = page.locator("#trouble"), page.locator("td.cell").first
        with command_served(url, tmp_path, port) as (site, _):
            page.goto(f"{site}/study?study=s")
            page.evaluate("window.notReloaded = true")
            server.kill()
            trouble.filter(has_text="cannot use the database").wait_for()
            assert "~0.25000" in cell.inner_text() and PASSWORD not in page.content()
            page.screenshot(path=tmp_path / "outage.png")
            late = page.context.new_page()
            assert late.goto(page.url).status == 503
            server.start()
            stage(url, lambda run: Run(value=1.0)).close()
            for each in (page, late):
                each.get_by_text("0.75000").first.wait_for(timeout=180_000)
            trouble.wait_for(state="hidden")
        trouble.filter(has_text="the dashboard does not answer").wait_for()
        with command_served(url, tmp_path, port):
            trouble.wait_for(state="hidden")
        assert page.evaluate("window.notReloaded")
