import json
from html.parser import HTMLParser

import pytest

import discretecopula as dc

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


def test_the_main_job(mobility):
    analysis = dc.analyze(mobility)
    frame = analysis.comparison.to_frame()
    assert frame.family[0] == "survival_gumbel" and frame.aic.round(5).is_monotonic_increasing
    assert not analysis.comparison.failures and frame.pvalue.notna().all()
    assert "gumbel_90" not in set(frame.family) and "not tried" in analysis.summary()
    for figure in ("0.6257", "0.5984 to 0.6529", "1.843 (0.0353)", "Carley", "tau_b"):
        assert figure in analysis.summary()
    found = strict_json(json.dumps(analysis.to_dict()))
    assert found["coefficients"]["yule"]["stderr"] == pytest.approx(0.01389, abs=1e-5)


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
