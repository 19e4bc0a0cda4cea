"""Generated studies of plants, depots and customers."""

import numpy as np
import pytest

import fcnet
from fcnet.bench import generate
from fcnet.bench.studies import RULES, Study
from fcnet.cli.generate import RULES_HELP


@pytest.mark.parametrize("seed", range(40))
def test_the_known_plan_meets_any_mix_of_rules(seed):
    rng = np.random.default_rng(seed)
    study = Study(rng, rng.integers(1, 25), rng.integers(1, 90), rng.choice([1, 1, 2, 7]))
    for rules in RULES, [rule for rule in RULES if rng.random() < 0.4]:
        network = study.network(rules)
        assert fcnet.check(network, study.known_plan(network)).violations == ()


def test_a_study_has_the_size_that_was_asked_for():
    network = generate("study", 50_000, products=20)
    assert (network.num_nodes, network.num_arcs) == (10 + 50 + 1000, 10 * 50 + 50 * 1000)
    assert network.num_products == 20
    assert set(network.node_extras) == {"x", "y"}


def test_rules_leave_the_places_and_demands_as_they_are():
    plain, ruled = (generate("study", 2000, rules=rules) for rules in ((), "count, Single_Source"))
    assert (plain.rules_in_use, ruled.rules_in_use) == ((), ("single_source", "groups"))
    assert np.array_equal(plain.cost, ruled.cost)
    assert np.array_equal(plain.min_net, ruled.min_net)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("study", {"rules": "truck"}, "did you mean 'trucks'"),
        ("study", {"products": 0}, "products"),
        ("roads", {"rules": ["count"]}, "only the family 'study'"),
    ],
)
def test_unsuitable_options_are_refused(family, options, message):
    with pytest.raises(fcnet.InputError, match=message):
        generate(family, **options)


def test_the_help_names_every_rule():
    assert all(rule in RULES_HELP for rule in RULES)
