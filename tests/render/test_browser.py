"""The HTML report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from regcli.figure import Figure
from tests.plots.gallery import panels
from tests.render.reports import document, printed_documents

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")

PAPER_PIXELS = 680  # A4 less the page's margins

# The report allows no script, so it is measured from a page that frames it.
MEASURE = """<pre id="result"></pre><script>
onload = () => result.textContent = JSON.stringify(Object.fromEntries([...document.querySelectorAll("iframe")].map(
  frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    return [frame.id, {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      scrolling: all(".scroll").filter(box => box.scrollWidth > box.clientWidth).length,
      images: all("img").map(image => image.naturalWidth > 0 && image.width >= 300),
      fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
      deadLinks: all("a").filter(link => !page.getElementById(link.getAttribute("href").slice(1))).length,
      tones: all(".badge").map(badge => frame.contentWindow.getComputedStyle(badge).backgroundColor),
      text: page.body.innerText,
    }];
  })));
</script>"""


def browse(folder, page, *flags):
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    quiet += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [CHROMIUM, "--headless", *quiet, *root, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


@pytest.fixture(scope="module")
def views(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    report = printed_documents([document(lambda: Figure("Figure", panels()[:2]))], "html")
    on_paper = report.replace("@media print", "@media all")
    frames = {"desktop": (1280, report), "phone": (360, report), "paper": (PAPER_PIXELS, on_paper)}
    page = "".join(
        f'<iframe id="{name}" width="{width}" height="20000" srcdoc="{html.escape(text)}"></iframe>'
        for name, (width, text) in frames.items()
    )
    (folder / "frames.html").write_text(f'<!DOCTYPE html><meta charset="utf-8">{page}{MEASURE}', encoding="utf-8")
    dom = browse(folder, folder / "frames.html", "--dump-dom")
    return json.loads(html.unescape(re.search(r'<pre id="result">(.*?)</pre>', dom, re.DOTALL)[1]))


@pytest.mark.parametrize("view", ["desktop", "phone", "paper"])
def test_the_page_fits_and_stands_alone(views, view):
    seen = views[view]
    assert (seen["overflow"], seen["fetched"], seen["deadLinks"]) == (0, 0, 0)
    assert seen["images"] == [True, True]


def test_wide_tables_scroll_on_a_phone_and_shrink_on_paper(views):
    assert views["phone"]["scrolling"] > 0
    assert views["paper"]["scrolling"] == 0


def test_verdicts_come_first_and_names_stay_text(views):
    text = views["paper"]["text"]
    assert text.index("Constant variance") < text.index("Observations")
    assert len(set(views["desktop"]["tones"])) == 4
    assert "<b>x</b>" in text
    assert "<u>names</u>" in text
