"""The report of a real campaign, opened from its file in Chromium."""

import pytest

from tests.analysis.staged import HOSTILE_LABELS
from tests.campaigns import write_study
from tests.commands import paretolab

pytestmark = pytest.mark.verify

LABELS = [*HOSTILE_LABELS[:7], "<img src=x onerror=alert(1)>"]
PROBLEMS = [
    {"name": "zdt1", "preference": [0.5, 0.5], "label": "</summary><h1>"},
    {"name": ["dtlz1", "dtlz2"], "objectives": [3, 5]},
    {"name": "welded-beam"},
    {"name": "troubled", "trouble": "raise"},
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    algorithms = [
        {"name": "nsga2", "label": label, "mutation_index": 5 * number}
        for number, label in enumerate(LABELS)
    ]
    study = write_study(
        folder, PROBLEMS, algorithms=algorithms, runs=4, snapshots=3, generations=30
    )
    paretolab("run", study, cwd=folder, status=1)
    assert paretolab("report", "trial", "-o", "report.html", cwd=folder).stderr == ""
    return (folder / "report.html").as_uri()


@pytest.fixture
def opened(page, report):
    dialogs = []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    page.goto(report)
    yield page
    assert (page.errors, dialogs) == ([], [])
    assert {url.split("#")[0] for url in page.urls if not url.startswith("data:")} == {report}


def test_labels_and_tracebacks_stay_text(opened):
    headings = opened.locator("#tables table").first.locator("thead th").all_inner_texts()
    assert headings == ["Problem", "M", *LABELS]
    assert opened.locator("h1").all_inner_texts() == ["trial"]
    assert opened.locator("script").count() == 1
    assert "the mesh is torn" in opened.locator("#failures pre").first.inner_text()


def test_every_image_renders_with_ink_on_it(opened):
    inked = opened.evaluate(
        """() => Promise.all([...document.images].map(async (image) => {
            await image.decode();
            const pen = new OffscreenCanvas(200, 200).getContext("2d");
            pen.drawImage(image, 0, 0, 200, 200);
            return pen.getImageData(0, 0, 200, 200).data.some((byte) => byte > 0 && byte < 200);
        }))"""
    )
    # At least a front, a box plot and a convergence plot of each instance that has results.
    assert len(inked) >= 6 * 3
    assert all(inked)


def test_links_lead_to_their_sections_and_open_instances(opened):
    def is_at_the_top(selector):
        bar = opened.locator("nav").bounding_box()["height"]
        return bar <= opened.locator(selector).bounding_box()["y"] < 120

    opened.click("nav >> text=Figures")
    assert is_at_the_top("#figures h2")
    assert not opened.locator("#instance-3 img").first.is_visible()
    opened.click(".index >> text=DTLZ1 (5)")
    assert opened.locator("#instance-3 img").first.is_visible()
    assert is_at_the_top("#instance-3")
    opened.click("#instance-3 summary")
    assert not opened.locator("#instance-3 img").first.is_visible()


def test_a_phone_never_scrolls_the_page_sideways(opened):
    opened.set_viewport_size({"width": 360, "height": 740})
    opened.evaluate("document.querySelectorAll('details').forEach((part) => part.open = true)")
    assert opened.evaluate("document.documentElement.scrollWidth") == 360


def test_printing_unfolds_everything_and_fits_the_paper(opened):
    folded = opened.locator("details:not([open])").count()
    opened.evaluate(
        "addEventListener('beforeprint', () => "
        "window.foldedInPrint = document.querySelectorAll('details:not([open])').length)"
    )
    assert opened.pdf(format="A4").startswith(b"%PDF")
    assert opened.evaluate("window.foldedInPrint") == 0
    assert opened.locator("details:not([open])").count() == folded > 0
    opened.emulate_media(media="print")
    # A4 less its margins, in CSS pixels.
    opened.set_viewport_size({"width": 672, "height": 1000})
    assert opened.evaluate("document.documentElement.scrollWidth") == 672
