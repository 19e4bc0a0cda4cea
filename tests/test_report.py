"""The HTML page as Chromium shows it, the plots, and the display in a notebook."""

import itertools
import runpy
import sys
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest

import fcnet
from browser import chromium, visit  # noqa: F401
from conftest import CASES, ROOT
from fcnet.report.chart import Series, line_chart
from fcnet.report.picture import BOX_HEIGHT, draw
from fcnet.report.scene import flow_scene
from fcnet.result.breakdown import CostBreakdown
from fcnet.result.rule_cause import Conflict, Rule
from oracles import KINDS, random_network, transportation
from plans import with_every_rule, without_solution

NAMES = ["<script>alert(1)</script>", '"><img src=x onerror=alert(2)>', "{{ 7*7 }}", "$x^$ & co"]
NAMES += ["</title></svg>\x1b", "東京\ud800"]
RECTANGLES = """(selector) => [...document.querySelectorAll(selector)].map((each) => {
    const {left, top, right, bottom} = each.getBoundingClientRect();
    return [left, top, right, bottom];
})"""


@pytest.fixture
def report(visit, tmp_path):  # noqa: F811
    def show(result, **options):
        fcnet.report.write_report(result, tmp_path / "report.html", **options)
        return visit(tmp_path / "report.html")

    return show


@pytest.fixture(scope="module")
def depots():
    return fcnet.solve(fcnet.read(ROOT / "examples" / "depots.json"), iterations=50)


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("Agg")
    module = pytest.importorskip("matplotlib.pyplot")
    yield module
    module.close("all")


def with_awkward_names(capacity=np.inf):
    network = fcnet.Network.from_transportation(
        [99], [1, 2, 3, 4, 5], capacity=capacity, names=NAMES, arc_extras={"<b>": NAMES[:5]}
    )
    return fcnet.solve(network, "linear")


def chain(length):
    supply = [5, *[0] * (length - 2), -5]
    names = [f"Station {node}" for node in range(length)]
    return fcnet.Network.from_arrays(range(length - 1), range(1, length), supply, names=names)


def column(page, table, number):
    return page.locator(f"#{table} tbody tr:visible td:nth-child({number})").all_text_contents()


def overlap(first, second):
    return all(first[k] < second[k + 2] and second[k] < first[k + 2] for k in (0, 1))


def test_the_page_has_the_summary_the_picture_the_curve_and_the_tables(report, depots):
    page = report(depots, title="Depots")
    assert page.title() == "Depots"
    assert page.inner_text(".headline") == "8,080"
    assert "proved optimal" in page.inner_text(".certainty")
    amounts = sorted(depots.flow[depots.flow > 0])
    assert sorted(map(float, page.locator(".flows .amount").all_text_contents())) == amounts
    assert sorted(map(float, column(page, "open-arcs", 4))) == amounts
    assert column(page, "nodes", 1) == list(depots.network.names)
    best, bound = page.evaluate(RECTANGLES, "#convergence .curve")
    assert best[3] == pytest.approx(bound[1], abs=1)  # At a proof, the two curves meet.
    page.locator(".node", has_text="Depot Turin").hover()
    lit = page.locator(".node:not(.dim) text").all_text_contents()
    assert sorted(lit) == ["Basel", "Depot Turin", "Lyon", "Porto"]


def test_a_table_sorts_numbers_as_numbers_with_gaps_last_and_filters(report):
    network = transportation(1, 12, 15, most=200)
    page = report(fcnet.solve(network, "linear"))
    flows = sorted(map(float, column(page, "open-arcs", 4)))
    for expected in flows, flows[::-1]:
        page.click("#open-arcs th:nth-child(4)")
        assert list(map(float, column(page, "open-arcs", 4))) == expected
    page.click("#nodes th:nth-child(1)")
    assert column(page, "nodes", 1)[:15] == [f"D{number}" for number in range(1, 16)]
    for _ in range(2):
        page.click("#nodes th:nth-child(3)")
        assert [bool(cell) for cell in column(page, "nodes", 3)] == [True] * 15 + [False] * 12
    page.locator("input.filter").last.fill("s1")
    assert sorted(column(page, "nodes", 1)) == ["S1", "S10", "S11", "S12"]


@pytest.mark.parametrize("capacity", [np.inf, 0.5])
def test_names_stay_text(report, capacity):
    page = report(with_awkward_names(capacity), title=NAMES[0])
    assert (page.locator("script").count(), page.locator("img, b").count()) == (1, 0)
    text = page.inner_text("main")
    assert all(name in text for name in [*NAMES[:4], r"</title></svg>\x1b", r"東京\ud800"])


@pytest.mark.parametrize(
    "network",
    [
        lambda: transportation(0, 50, 100, most=999),
        lambda: fcnet.bench.generate("plant-location", (20, 130)),
        lambda: fcnet.bench.generate("roads", 1200),
        lambda: chain(150),
    ],
    ids=["transportation", "plants", "roads", "chain"],
)
def test_150_nodes_are_all_legible_and_fit_the_page(report, network):
    result = fcnet.solve(network(), "linear")
    page, used = report(result), result.flow > 0
    nodes = np.union1d(result.network.tail[used], result.network.head[used])
    shown = page.locator(".node text").all_text_contents()
    assert {result.network.names[node] for node in nodes} <= set(shown)
    boxes, labels = (page.evaluate(RECTANGLES, f".node {part}") for part in ("rect", "text"))
    assert not any(itertools.starmap(overlap, itertools.combinations(boxes, 2)))
    assert all(label[3] - label[1] >= 10 for label in labels)
    ((left, top, right, bottom),) = page.evaluate(RECTANGLES, ".flows")
    assert all(left <= a and top <= b and c <= right and d <= bottom for a, b, c, d in boxes)
    assert right <= 1280


def test_a_large_solution_gives_a_small_page_that_says_what_it_leaves_out(report, tmp_path):
    result = fcnet.solve(fcnet.bench.generate("transshipment", 60_000), "linear")
    page, flows = report(result), np.count_nonzero(result.flow)
    assert (tmp_path / "report.html").stat().st_size < 2_500_000
    assert 100 < page.locator(".node").count() < 200
    assert f"of the {flows:,} flows" in page.inner_text("main")
    assert f"The costliest 2,000 of {flows:,}" in page.inner_text("main")
    overview = page.locator(".flows").first.locator(".arc[data-ends^='0 '] title")
    sent = sum(map(float, overview.all_text_contents()))
    assert sent == np.maximum(result.network.max_net, 0).sum()


@pytest.mark.parametrize(
    ("case", "pictures"), [("losses-infeasible", 0), ("negative-cycle-unbounded", 1)]
)
def test_without_a_solution_the_page_says_why(report, case, pictures):
    result = fcnet.solve(fcnet.read(CASES / f"{case}.json"))
    page = report(result)
    assert result.causes[0].message in page.inner_text(".cause")
    assert page.locator("#nodes-and-arcs tbody tr").count() > 1
    assert page.locator(".flows").count() == pictures


def test_the_page_of_rules_that_conflict_names_each_with_its_value(report):
    result = without_solution(with_every_rule(), "infeasible")
    rules = Rule("limits.at_most", 0, 30), Rule("groups.min_open", 0, 2)
    page = report(attrs.evolve(result, causes=(Conflict(result.network, rules, True),)))
    rows = page.locator("#nodes-and-arcs tbody tr").all_inner_texts()
    assert [row.split() for row in rows] == [
        ["1", "rule", "CO2", "30"],
        ["1", "rule", "depots", "2"],
    ]


def test_every_case_has_a_page_and_a_display(tmp_path):
    for case in sorted(CASES.glob("*.json")):
        result = fcnet.solve(fcnet.read(case), "linear")
        nothing = dict.fromkeys(["flow", "objective", "lower_bound"])
        for each in result, attrs.evolve(result, status="unknown", causes=(), **nothing):
            fcnet.report.write_report(each, tmp_path / "report.html")
            for text in (tmp_path / "report.html").read_text("utf-8"), each._repr_html_():
                assert each.status in text
                assert "nan" not in text.replace("NaN", "")


@pytest.mark.parametrize("kind", KINDS)
def test_each_flow_is_drawn_from_its_tail_to_its_head_and_through_no_box(kind):
    for seed in range(6):
        network = random_network(seed, kind, 6 * seed + 1, feasible=True, bounded=True)
        flow = fcnet.solve(network, "linear").flow
        picture = draw(flow_scene(CostBreakdown(network, flow)))
        labels = [int(box.label) for box in picture.boxes]
        drawn = {(labels[curve.arc.tail], labels[curve.arc.head]) for curve in picture.curves}
        assert drawn == set(zip(network.tail[flow > 0], network.head[flow > 0], strict=True))
        middles = np.array([(box.x, box.y) for box in picture.boxes])
        halves = np.array([(box.width / 2, BOX_HEIGHT / 2) for box in picture.boxes])
        for curve in picture.curves:
            for point, box in (curve.points[0], curve.arc.tail), (curve.arrow[0], curve.arc.head):
                assert (abs(point - middles[box]) <= halves[box] + 1e-6).all()
            for joint in curve.points[::3]:
                assert not (abs(joint - middles) < halves - 1e-6).all(axis=1).any()


@pytest.mark.parametrize("y", [[0, 0], [1e300, -1e300], [1e-12, 3e-12], [1e15, 1e15 + 1], []])
@pytest.mark.parametrize("log_x", [False, True])
def test_a_chart_has_ticks_whatever_its_numbers(y, log_x):
    chart = line_chart([Series("a", [0.5] * len(y), y)], "x", "y", log_x=log_x)
    assert 2 <= len({label for _, label in chart.y_ticks}) == len(chart.y_ticks) <= 9
    assert all(chart.top <= place <= chart.bottom for place, _ in chart.y_ticks)
    assert chart.x_ticks


def test_a_notebook_gets_the_summary_and_the_picture_and_nothing_that_runs_or_leaks():
    root = ElementTree.fromstring(with_awkward_names()._repr_html_().strip())
    tags = {element.tag.rpartition("}")[2] for element in root.iter()}
    assert "svg" in tags
    assert not tags & {"script", "style", "img"}
    assert NAMES[0] in "".join(root.itertext())


def test_the_plots_show_the_history_and_every_flow(pyplot, depots):
    best, bound = fcnet.report.plot_convergence(depots).lines
    assert best.get_ydata().tolist() == [*(event.objective for event in depots.history), 8080]
    assert bound.get_ydata()[-1] == 8080
    _, (_, given) = pyplot.subplots(1, 2)
    assert fcnet.report.plot_flows(depots, given) is given
    assert {"Gdansk", "Depot Linz", "400", "20"} <= {text.get_text() for text in given.texts}


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_plot_takes_names_as_text_and_needs_a_solution(pyplot, tmp_path):
    axes = fcnet.report.plot_flows(with_awkward_names())
    axes.figure.savefig(tmp_path / "flows.png")  # As a formula, "$x^$" would not parse.
    assert "$x^$ & co" in {text.get_text() for text in axes.texts}
    for plot in fcnet.report.plot_flows, fcnet.report.plot_convergence:
        with pytest.raises(fcnet.InputError, match="the status is infeasible"):
            plot(with_awkward_names(capacity=0))


def test_without_matplotlib_a_plot_says_how_to_install_it(monkeypatch, depots):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(fcnet.FcnetError, match=r'pip install "\.\[plots\]"'):
        fcnet.report.plot_flows(depots)


def test_the_readmes_picture_is_up_to_date():
    images = ROOT / "docs" / "images"
    drawn = runpy.run_path(str(images / "draw.py"))["depots_svg"]()
    assert drawn == (images / "depots.svg").read_text(encoding="utf-8")
