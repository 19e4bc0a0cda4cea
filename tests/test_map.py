"""The report's map, as Chromium shows it. Any request or console error fails a test."""

import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pytest

import fcnet
from browser import chromium, visit  # noqa: F401
from fcnet.network.validation import LARGEST
from fcnet.report.maps.drawing import draw_map
from fcnet.result.result import breakdown_of
from plans import AWKWARD, placed, study, with_awkward_names, with_every_rule

BOXES = """(selector) => [...document.querySelectorAll(selector)]
    .map((each) => each.getBoundingClientRect()).filter((box) => box.width || box.height)
    .map(({left, top, right, bottom}) => [left, top, right, bottom])"""
IS_ON_LAND = """(node) => {
    const land = document.querySelector(".countries");
    const {e, f} = document.querySelector(`g.place[data-node="${node}"]`).getCTM();
    return land.isPointInFill(new DOMPoint(e, f).matrixTransform(land.getCTM().inverse()));
}"""
REDRAWN = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
SHOWN = """() => document.querySelectorAll(".flow:not(.off)").length"""


@pytest.fixture
def report(visit, tmp_path):  # noqa: F811
    def show(result):
        fcnet.report.write_report(result, tmp_path / "report.html")
        page = visit(tmp_path / "report.html")
        page.evaluate("document.querySelector('.map-frame').scrollIntoView()")
        return page

    return show


def middles(page, selector):
    boxes = np.array(page.evaluate(BOXES, selector))
    return (boxes[:, :2] + boxes[:, 2:]) / 2


def assert_all_is_in_view(page):
    ((left, top, right, bottom),) = page.evaluate(BOXES, ".map-view")
    points = middles(page, ".place")
    assert (points > (left, top)).all()
    assert (points < (right, bottom)).all()
    assert (np.ptp(points, axis=0) / (right - left, bottom - top)).max() > 0.6


def assert_no_name_covers_another(page):
    boxes = page.evaluate(BOXES, ".name text")
    assert boxes
    for a, b in itertools.combinations(boxes, 2):
        assert not all(a[k] < b[k + 2] - 1 and b[k] < a[k + 2] - 1 for k in (0, 1))


@pytest.mark.parametrize(("customers", "depots"), [(10, 4), (5000, 100)])
def test_the_map_draws_zooms_pans_and_filters(report, customers, depots):
    result = study(customers, depots)
    page, flows = report(result), np.count_nonzero(result.flow)
    assert page.evaluate(SHOWN) == flows
    assert page.locator("#sites tbody tr").count() == depots
    assert_all_is_in_view(page)
    assert_no_name_covers_another(page)

    before = middles(page, "g.place")
    page.mouse.move(500, 300)
    page.mouse.wheel(0, -400 * math.log(2))
    page.wait_for_selector(".map-view.moved")
    zoomed = middles(page, "g.place")
    assert zoomed == pytest.approx(2 * before - (500, 300), abs=4)
    page.mouse.down()
    page.mouse.move(560, 340)
    page.mouse.up()
    assert middles(page, "g.place") == pytest.approx(np.add(zoomed, (60, 40)), abs=1)
    page.keyboard.press("Home")
    assert middles(page, "g.place") == pytest.approx(before, abs=1)

    page.select_option("[name=node]", label="Depot 0")
    assert page.evaluate(SHOWN) == 1 + np.count_nonzero(result.network.tail == 1)
    page.select_option("[name=node]", "")
    page.fill("[name=least]", str(flows - 1))
    assert page.evaluate(SHOWN) == np.count_nonzero(result.flow == result.flow.max())
    page.uncheck("[name=closed]")
    assert not page.evaluate(BOXES, ".map-view .closed")


def test_products_have_their_colours_widths_and_filter_and_x_and_y_have_no_outlines(report):
    page = report(placed(with_every_rule(), X=[0, 5, 9, 2, 10], Y=[0, 5, 1, 8, 10]))
    assert not page.locator(".countries").count()
    looks = page.eval_on_selector_all(
        ".flow",
        "(all) => all.map((each) => getComputedStyle(each))"
        ".map((style) => [style.stroke, parseFloat(style.strokeWidth)])",
    )
    (steel, wide), _, (glass, narrow), _ = looks
    assert steel != glass
    assert wide / narrow == pytest.approx(2, rel=0.02)
    page.select_option("[name=series]", label="glass")
    assert page.locator(".flow:not(.off) title").all_text_contents() == [
        "Mill → North: 10 of glass; the lane takes 3 loads",
        "North → Shop: 10 of glass",
    ]
    page.click("g.place[data-node='0']")
    assert (page.evaluate(SHOWN), page.inner_text(".map-tip")[:12]) == (1, "Mill: source")
    (mill,), (shop,) = (middles(page, f".place[data-node='{node}']") for node in (0, 4))
    assert np.sign(shop - mill).tolist() == [1, -1]


def test_places_on_both_sides_of_the_date_line_lie_together_and_on_their_land(report):
    # New Zealand, Chukotka in the western hemisphere, Alaska, the open sea, and Fiji.
    result = placed(study(1, 3), lat=[-39, 67, 64, 10, -17.8], lon=[176, -177, -152, -165, 178])
    page = report(result)
    assert [page.evaluate(IS_ON_LAND, node) for node in range(4)] == [True, True, True, False]
    across = [middles(page, f".place[data-node='{node}']")[0, 0] for node in range(5)]
    assert np.argsort(across).tolist() == [0, 4, 1, 3, 2]


def test_a_lane_goes_the_short_way_round_a_map_of_the_whole_world():
    # The widest gap, where the map is cut open, lies between the plant and its depot.
    result = placed(study(2, 2), lat=[0] * 5, lon=[0, 90, 160, 230, 300])
    drawn = draw_map(breakdown_of(result))
    (line,) = (line for line in drawn.lines if line.ends == (0, 1))
    pieces = [
        [float(end.split()[0]) for end in each.split("L")] for each in line.path.split("M")[1:]
    ]
    assert np.diff(pieces).ravel() == pytest.approx([drawn.extent[0] * 90 / 270] * 2, abs=0.1)


def test_the_page_fits_a_phone_and_prints(report):
    page = report(study(120, 15))
    page.set_viewport_size({"width": 360, "height": 740})
    page.evaluate(REDRAWN)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert_all_is_in_view(page)
    assert_no_name_covers_another(page)
    page.set_viewport_size({"width": 720, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate(REDRAWN)
    assert not page.is_visible(".map-buttons")
    assert page.is_visible(".map-legend")
    assert_all_is_in_view(page)
    assert page.pdf().count(b"/Type /Page\n") in (2, 3)


def test_the_decision_comes_first_and_convergence_last(report):
    page = report(study(10, 4))
    parts = "#decision", "#costs", "#sites", "#map", "#open-arcs", "#convergence"
    tops = [page.evaluate(BOXES, part)[0][1] for part in parts]
    assert tops == sorted(tops)


def test_names_stay_text_on_the_map(report):
    page = report(with_awkward_names())
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    text = page.text_content("#map")
    assert all(name in text for name in [*AWKWARD[:4], r"</title></svg>\x1b", r"東京\ud800"])
    page.hover("g.place[data-node='1']")
    assert page.inner_text(".map-tip").startswith(AWKWARD[1])


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": [5] * 4, "lon": [5] * 4},
        {"lat": [90, -90, 0, 0], "lon": [0, 0, 180, -180]},
        {"x": [LARGEST, -LARGEST, 0, 1], "y": [0, 0, 0, 0]},
        {"x": [1e-320, 0, 0, 0], "y": [0, 0, 0, 0]},
        {"lat": [50, math.nan, 400, 51], "lon": [8, 9, 9, 9]},
    ],
)
def test_odd_coordinates_give_a_map_with_every_mark_on_it(columns):
    drawn = draw_map(breakdown_of(placed(study(1, 2), **columns)))
    assert all(0 < mark.x < drawn.width and 0 < mark.y < drawn.height for mark in drawn.marks)
    assert len(drawn.marks) == (2 if drawn.notes else 4)
    assert all(note.endswith("Depot 0 and Depot 1.") for note in drawn.notes)


def test_a_notebook_gets_a_still_map_or_one_in_a_frame(visit, tmp_path):  # noqa: F811
    result = with_awkward_names()
    still = ElementTree.fromstring(result._repr_html_().strip())
    assert not {each.tag.rpartition("}")[2] for each in still.iter()} & {"script", "style", "img"}
    assert sum(each.get("class") == "flow" for each in still.iter()) == len(AWKWARD) - 1
    cell = tmp_path / "cell.html"
    cell.write_text(
        f"<meta charset=utf-8>{fcnet.report.interactive_map(result)._repr_html_()}", "utf-8"
    )
    frame = visit(cell).frame_locator("iframe")
    frame.get_by_label("Zoom in").click()
    assert frame.locator(".map-view.moved").count() == 1
    with pytest.raises(fcnet.InputError, match="a map needs"):
        fcnet.report.interactive_map(with_every_rule())
