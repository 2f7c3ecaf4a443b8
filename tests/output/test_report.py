import json
import pickle
import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor, wait
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import discretecopula as dc
from discretecopula.report import rankings

COUNTS = [[30, 14, 6], [12, 25, 13], [5, 15, 28]]
LABELS = ["<b>&", "$x_1$", "$\\oops{$"], ["=1+1", "{{ 7 * 7 }}", "</svg><script>漢"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append((self.lasttag, data))


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def analysis(mobility):
    return dc.analyze(mobility)


def test_the_main_job(analysis):
    frame = analysis.comparison.to_frame()
    assert frame.family[0] == "survival_gumbel" and frame.aic.round(5).is_monotonic_increasing
    assert not analysis.comparison.failures and frame.pvalue.notna().all()
    assert "gumbel_90" not in set(frame.family) and "not tried" in analysis.summary()
    for figure in ("0.6257", "0.5984 to 0.6529", "1.843 (0.0353)", "Carley", "tau_b"):
        assert figure in analysis.summary()
    found = strict_json(json.dumps(analysis.to_dict()))
    assert found["coefficients"]["yule"]["stderr"] == pytest.approx(0.01389, abs=1e-5)


def test_every_form_opens_with_the_conclusions(analysis):
    first, *_ = conclusions = analysis.conclusions
    assert not any("copula" in text for text in conclusions)
    assert analysis.summary().splitlines()[3] == f"- {first}"
    assert next(iter(analysis.to_dict().items())) == ("conclusions", list(conclusions))
    for html in analysis.to_html(), analysis._repr_html_():
        points = [text for tag, text in Page(html).texts if tag == "li" and text.strip()]
        assert points[: len(conclusions)] == list(conclusions)


def test_five_families_are_shown_and_the_rest_folded(analysis):
    assert analysis.comparison is analysis.comparisons["copula_pmf"] and analysis.lead == "sklar"
    names = [x.family.name for x in analysis.comparisons["sklar"].fits]
    starts = [line.split(" ")[0] for line in analysis.summary().splitlines()]
    assert [name for name in starts if name in names] == names[:5]
    folded = analysis.to_html().partition("<details>")[2]
    assert all(folded.count(f">{name}") >= 2 for name in names)


def test_no_two_coefficients_share_a_name_and_no_note_is_repeated(analysis):
    section = analysis.summary().partition("\nCoefficients\n")[2].partition("Note:")[0]
    names = [row.split("  ")[0] for row in section.splitlines()[2:]]
    assert len(set(names)) == len(names) == 7 and "polychoric correlation" in names
    notes = re.findall('class="note">(.*?)<', analysis.to_html())
    assert len(set(notes)) == len(notes) > 3


def test_an_explicit_model_leads(mobility):
    for model in ("copula_pmf", "sklar"):
        found = dc.analyze(mobility, families=["survival_gumbel", "gaussian"], model=model)
        assert found.lead == found.comparison.model == found.best.model == model
        assert ("not the polychoric" in found.summary()) == (model == "copula_pmf")
        assert "polychoric correlation is 0.47" in found.summary()
        assert [len(x.fits) for x in found.comparisons.values()] == [2, 2]
    with pytest.raises(dc.InputError, match="sklar"):
        dc.analyze(mobility, model="skla")


def test_a_model_that_cannot_be_fitted_is_absent_with_its_reason():
    found = dc.analyze(COUNTS, families="goodman")
    assert list(found.comparisons) == list(found.to_dict()["comparisons"]) == ["copula_pmf"]
    assert "only on grids" in found.summary()
    with pytest.raises(KeyError, match="only on grids"):
        found.comparisons["sklar"]


def test_margins_reach_both_models():
    found = dc.analyze(COUNTS, families="frank", margins=("binomial", "empirical"))
    assert [x.best.margins for x in found.comparisons.values()] == [("binomial", "empirical")] * 2


def test_counts_lead_with_the_stable_model_and_raise_no_alarm():
    table, families = dc.datasets.rand_visits(), ["frank", "joe"]
    with warnings.catch_warnings(action="error"):
        found = dc.analyze(table, families=families)
        page, text = found.to_html(), found.summary()
    assert found.lead == "sklar" and found.findings[0].claim == "positive"
    assert found.coefficients["yule"].estimate < 0 and "Yule" not in text
    assert page.count("Smoothing, not data") == 1
    with pytest.warns(dc.DataWarning, match="no upper bound") as caught:
        found = dc.analyze(table, families=families, model="copula_pmf")
    assert len(caught) == 1 and found.summary().count(str(caught[0].message)) == 1


def test_a_large_table_is_ranked_coarsely_and_loses_nothing(monkeypatch):
    fitted = []

    def compare(table, families=None, model="copula_pmf", **options):
        fitted.append((model, table.shape))
        return dc.compare(table, ["frank", "gumbel"], model, **options)

    monkeypatch.setattr(rankings, "compare", compare)
    counts = np.round(50_000 * dc.get_family("frank")(3.0).discretize((21, 21)))
    found = dc.analyze(counts)
    assert "For speed" in found.summary()
    assert [(model, max(shape) <= 12) for model, shape in fitted] == [("sklar", True)]
    assert found.best.params[0] == pytest.approx(3, abs=0.02)
    stored = pickle.dumps(found)
    monkeypatch.undo()
    copy = pickle.loads(stored)
    assert len(copy.comparison.fits) == 2 and copy.comparison.best.pmf.shape == (21, 21)
    assert copy.to_dict() == found.to_dict() and len(fitted) == 2


@pytest.mark.parametrize("name", ["analysis", "movers"])
def test_a_released_analysis_opens_whole(name):
    """The files were written by the first release, with their JSON. Never write them again."""
    stored, record = pickle.loads(
        (Path(__file__).parent / "released" / f"{name}.pickle").read_bytes()
    )

    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], x) for key, x in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)

    support = ~np.eye(4, dtype=bool) if name == "movers" else None
    fresh = dc.analyze(stored.table, families=["frank", "survival_gumbel"], support=support)
    assert holds(stored.to_dict(), record) and holds(fresh.to_dict(), record)
    assert (
        stored.conclusions[0] == fresh.conclusions[0] and stored.conclusions[0] in stored.summary()
    )
    assert "Best by AIC" in stored.comparison.summary() and stored.to_html().count("<svg") == 2


def test_no_pvalue_is_printed_as_zero(mobility):
    found = dc.analyze(mobility.counts * 1000, families=["gumbel", "independence"])
    test = found.comparison.tests[0]
    assert test.pvalue == 0 == found.to_dict()["comparison"]["fits"][0]["pvalue"]
    assert "p-value < 1e-15" in test.summary() and "(p < 1e-15)" in found.comparison.verdict()
    for text in found.summary(), found.comparison.summary(), found.smooth.summary():
        assert not re.search(r"e-[1-9]\d\d|p = 0\b(?!\.)", text)
    assert [row[-1] for row in found.comparison.rows()[1:]] == ["< 1e-15"] * 2


def test_a_report_leaves_the_process_alone():
    found = dc.analyze(dc.Table(COUNTS, labels=LABELS), families=["frank"])
    first, seen = found.to_html(), set()
    filters, before = warnings.filters, list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        pages = [pool.submit(found.to_html) for _ in range(2)]
        while not all(page.done() for page in pages):
            same = warnings.filters is filters and filters == before
            seen.add((same, matplotlib.rcParams["svg.fonttype"]))
            wait(pages, 0.01)
    assert seen == {(True, "path")} and [page.result() for page in pages] == [first] * 2


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch, capsys):
    monkeypatch.setattr("discretecopula.selection.compare.PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    dc.analyze(COUNTS, families=["frank"])
    out, err = capsys.readouterr()
    assert not out and ("Fitting the copula pmf" in err) == bool(err) == terminal


def test_negative_dependence_finds_the_reflection(mobility):
    assert dc.compare(mobility.counts[::-1], model="sklar").best.family.name == "gumbel_270"


def test_one_failing_family_does_not_stop_the_others():
    broken = dc.Family.from_numerical_cdf(
        "broken", lambda u, v, t: 1 // 0, {"t": dc.Parameter(0, 1)}
    )
    found = dc.compare([[30, 10], [12, 40]], [broken, "bb1", "frank"])
    assert [fit.family.name for fit in found.fits] == ["frank"]
    assert "ZeroDivision" in found.failures["broken"] and "identify" in found.failures["bb1"]
    assert "Not fitted: broken" in found.summary() and "No fit test" in found.summary()
    with pytest.raises(dc.IdentifiabilityError):
        dc.compare([[30, 10], [12, 40]], ["bb1"])


def test_labels_stay_text_in_the_report(tmp_path):
    table = dc.Table(COUNTS, labels=LABELS, names=["<i>", "$a$"])
    dc.analyze(table, families=["frank"]).to_html(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not {"b", "i", "script", "link"} & set(page.tags) and page.tags.count("svg") == 2
    for label in [*LABELS[0], *LABELS[1]]:
        assert {("th", label), ("text", label)} <= set(page.texts)
    assert all(link.startswith(("#", "data:")) for link in page.links)


@pytest.mark.parametrize("kind", ["balloon", "heatmap"])
def test_labels_stay_text_in_plots(kind):
    table = dc.Table(COUNTS, labels=[LABELS[0]] * 2, names=["$\\a$", "$\\b$"])
    for figure in (
        table.plot(kind=kind),
        dc.copula_pmf(table).plot(kind=kind),
        dc.fit(table, "joe").plot(),
    ):
        figure.canvas.draw()  # read as mathematics, these labels would raise
        assert [text.get_text() for text in figure.axes[0].get_yticklabels()] == LABELS[0]


def test_a_large_table_is_tested_for_normality_pooled_and_says_so():
    pmf = dc.get_family("clayton")(2).discretize((21, 21))
    found = dc.analyze(np.rint(5000 * pmf), families=["frank"], model="sklar")
    (finding,) = (x for x in found.findings if x.topic == "polychoric")
    assert finding.values["estimate"] == found.polychoric.params[0]
    assert finding.claim == "doubtful" and "with the categories pooled" in finding.text
