"""GeoJSON output, against what RFC 7946 asks."""

import json
import math

import pytest

import fcnet
from conftest import ROOT
from plans import AWKWARD, placed, study, with_awkward_names, with_every_rule, without_solution


@pytest.fixture
def features(tmp_path):
    def written(result, kind):
        fcnet.write_solution(result, tmp_path / "plan.geojson")
        text = (tmp_path / "plan.geojson").read_text("utf-8")
        whole = json.loads(text, parse_constant=pytest.fail)
        assert (whole["type"], whole["fcnet"]["status"]) == ("FeatureCollection", result.status)
        assert all(each["type"] == "Feature" for each in whole["features"])
        return [each for each in whole["features"] if each["properties"]["feature"] == kind]

    return written


def test_a_flow_runs_the_way_that_it_goes_and_the_longitude_comes_first(features):
    result = placed(with_every_rule(), lat=[50, 51, 52, math.nan, 54], lon=[1, 2, 3, 4, 355])
    nodes, flows = features(result, "node"), features(result, "flow")
    assert [node["properties"]["opened"] for node in nodes] == ["", "yes", "yes", "no", ""]
    assert nodes[0]["geometry"] == {"type": "Point", "coordinates": [1, 50]}
    assert nodes[3]["geometry"] is None
    assert flows[-1]["geometry"] == {"type": "LineString", "coordinates": [[2, 51], [-5, 54]]}
    assert [(each["properties"]["product"], each["properties"]["flow"]) for each in flows] == [
        ("steel", 40),
        ("glass", 10),
    ] * 2


@pytest.mark.parametrize(
    ("start", "end", "coordinates"),
    [
        (170, -150, [[[170, 10], [180, 15]], [[-180, 15], [-150, 30]]]),
        (-170, 150, [[[-170, 10], [-180, 15]], [[180, 15], [150, 30]]]),
        (180, -170, [[-180, 10], [-170, 30]]),
        (170, -180, [[170, 10], [180, 30]]),
        (-80, 80, [[-80, 10], [80, 30]]),
    ],
)
def test_a_line_is_cut_at_the_date_line(features, start, end, coordinates):
    result = placed(study(1, 1), lat=[10, 30, 0], lon=[start, end, 0])
    assert features(result, "flow")[0]["geometry"]["coordinates"] == coordinates


def test_names_stay_text(features):
    nodes = features(with_awkward_names(), "node")
    assert [node["properties"]["node"] for node in nodes] == AWKWARD


def test_without_a_solution_there_are_no_features(features):
    assert not features(without_solution(study(1, 1)), "node")


def test_it_needs_places_on_the_globe_and_is_not_read_back(cli, tmp_path):
    path, result = tmp_path / "plan.geojson", study(1, 1)
    with pytest.raises(fcnet.InputError, match="latitude and longitude, but they have x and y"):
        fcnet.write_solution(placed(result, x=[1, 2, 3], y=[1, 2, 3]), path)
    status, _, errors = cli("solve", ROOT / "examples" / "depots.json", "--output", path)
    assert (status, "but they have none" in errors, path.exists()) == (2, True, False)
    fcnet.write_solution(result, path)
    with pytest.raises(fcnet.InputError, match="only for maps"):
        fcnet.read_solution(path, result.network)
