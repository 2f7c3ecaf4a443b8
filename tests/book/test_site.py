"""The site and the HTML report: what they hold, and how they work in a browser."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import pytest

import discretecopula as dc

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {
    path.relative_to(ROOT / "nbs").with_suffix("").as_posix(): path
    for path in sorted((ROOT / "nbs").rglob("*.ipynb"))
    if ".ipynb_checkpoints" not in path.parts
}
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NO_BACKGROUND_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder of a fresh build, which fails on any warning."""
    pytest.importorskip("sphinx", reason="the docs extra is not installed")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, ROOT / "docs/build.py", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / "html"


def read(site, name):
    return (site / f"{name}.html").read_text(encoding="utf-8")


def article(site, name):
    return re.search(r"<article.*</article>", read(site, name), re.DOTALL)[0]


def reading_order(site):
    """The pages that a reader meets by following "Next" from the first."""
    names = ["index"]
    while link := re.search(r'<a class="next-page" href="(.*?)\.html"', read(site, names[-1])):
        names.append(((site / names[-1]).parent / link[1]).resolve().relative_to(site).as_posix())
    return names


def test_every_notebook_is_in_the_book_once(site):
    order = reading_order(site)
    assert sorted(name for name in order if name in NOTEBOOKS) == sorted(NOTEBOOKS)
    chapters = ["decomposition", "inference", "divergences", "sample_copulas", "counts", "mick"]
    landmarks = ["index", *chapters, "tables", "core", "reference/index"]
    assert [name for name in order if name in landmarks] == landmarks


def test_pages_keep_their_figures_and_lose_their_directives(site):
    for name, path in NOTEBOOKS.items():
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        text = article(site, name)
        images = re.findall(r'<img [^>]*src="(.*?)"', text)
        assert len(images) >= sum("image/png" in output for output in outputs), name
        assert all(((site / name).parent / image).is_file() for image in images), name
        for cell in re.findall(r'class="cell_input.*?<pre>(.*?)</pre>', text, re.DOTALL):
            assert not re.sub("<.*?>", "", cell).startswith("#|"), name


def test_every_public_name_has_a_reference_entry(site):
    text = "".join(path.read_text(encoding="utf-8") for path in site.glob("reference/*.html"))
    entries = set(re.findall(r'<dt class="sig [^"]*" id="discretecopula\.(.*?)"', text))
    wanted = {*dc.__all__, *(f"datasets.{name}" for name in dc.datasets.__all__)}
    functions = filter(inspect.isfunction, (getattr(dc, name) for name in dc.__all__))
    annotated = [function.__annotations__.get("return") for function in functions]
    returned = [x for each in annotated for x in getattr(each, "__args__", [each])]
    ours = {x.__name__ for x in returned if getattr(x, "__module__", "").startswith(dc.__name__)}
    assert {"Analysis", "GroupAnalysis"} <= ours <= wanted
    assert wanted | {"Table.from_observations", "Fit.to_dict"} <= entries


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # then it starts only without a sandbox
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=NO_BACKGROUND_TRAFFIC, chromium_sandbox=not as_root
        )


@pytest.fixture
def page(browser):
    """An offline tab. A script error, or a request for anything but a file, fails the test."""
    context, faults = browser.new_context(offline=True), []
    tab = context.new_page()
    tab.on("pageerror", lambda error: faults.append(error.message))
    tab.on("requestfailed", lambda request: faults.append(request.url))
    yield tab
    found = faults.copy()
    context.close()
    assert found == []


def visit(page, site, name):
    page.goto((site / f"{name}.html").as_uri())
    page.evaluate(
        "async () => { await window.MathJax?.startup.promise; await document.fonts.ready }"
    )


def test_a_chapter_shows_maths_and_figures_and_folds_its_source(site, page):
    visit(page, site, "chapters/decomposition/10_copula_pmf")
    assert page.locator("mjx-container").count() == page.locator(".math").count() > 0
    assert page.locator("div.math mjx-mfrac").first.is_visible()
    widths = page.locator("article img").evaluate_all("images => images.map(x => x.naturalWidth)")
    assert widths and min(widths) > 0

    fold = page.locator("details", has_text="Source of CopulaPmf")
    assert not fold.locator("pre").is_visible()
    fold.locator("summary").click()
    assert "class CopulaPmf" in fold.locator("pre").inner_text()
    assert page.locator("pre", has_text="u.plot()").first.is_visible()


def test_every_formula_in_the_book_can_be_typeset(site, page):
    pattern = r'class="[^"]*\bmath notranslate[^"]*"[^>]*>\s*\\[(\[](.*?)\\[)\]]\s*</(?:span|div)>'
    formulas = [
        [name, unescape(tex)]
        for name in NOTEBOOKS
        for tex in re.findall(pattern, article(site, name), re.DOTALL)
    ]
    assert len(formulas) > 500
    visit(page, site, "chapters/decomposition/10_copula_pmf")
    find_errors = """async formulas => {
        const failed = [];
        for (const [name, tex] of formulas)
            if (/<merror|mathcolor="red"/.test(await MathJax.tex2mmlPromise(tex)))
                failed.push([name, tex]);
        return failed;
    }"""
    wrong = [["unknown", r"\nosuchcommand"], ["unclosed", r"\frac{1}{2"]]
    assert page.evaluate(find_errors, formulas + wrong) == wrong


def test_search_leads_to_the_reference(site, page):
    visit(page, site, "index")
    page.locator("input.sidebar-search").fill("carley_bounds")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="discretecopula.carley_bounds").first.click()
    page.wait_for_url("**/reference/counts.html#*")
    assert "CarleyBounds" in page.locator("dt:target").inner_text()


def test_labels_appear_as_typed_in_the_site(site, page):
    visit(page, site, "foundations/plots/00_grids")
    assert '"<b>&", "$x_1$"' in page.locator("article").inner_text()
    assert page.locator("article b, article mjx-container").count() == 0


def test_the_report_draws_its_figures_and_shows_labels_as_typed(page, tmp_path):
    labels = [["<b>&", "$x_1$", "a &amp; b"], ["</table>", "<script>", "高い"]]
    table = dc.Table([[30, 12, 5], [14, 20, 17], [6, 15, 31]], labels=labels, names=["<i>", "y"])
    dc.analyze(table, families=["frank"]).to_html(tmp_path / "report.html")
    visit(page, tmp_path, "report")
    assert page.locator("h1").inner_text() == "Dependence of <i> and y"
    assert page.locator("b, i, script").count() == 0
    typed = {*labels[0], *labels[1]}
    assert typed <= set(page.locator("th").all_inner_texts())
    figures = page.locator("svg").all()
    assert len(figures) == 2
    for figure in figures:
        assert figure.bounding_box()["height"] > 200
        assert typed <= set(figure.locator("text").all_text_contents())

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
