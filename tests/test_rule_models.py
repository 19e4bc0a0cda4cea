"""Rules and products are found in models, and written to them. Any other linear model is solved."""

import numpy as np
import pytest

import fcnet
import rule_oracle
from fcnet.bench.studies import RULES, Study
from files import assert_has_the_optimum, highs_optimum, open_model
from modellers import Statement, disguised, perturb, write_with_pulp
from rule_modellers import SITE_LINKS, SOURCING, arbitrary_model, stated_study


def saved(folder, model):
    write_with_pulp(model, folder / "a.lp")
    return folder / "a.lp"


def study(rules, products=1, seed=1, depots=5, customers=8):
    return Study(np.random.default_rng(seed), depots, customers, products).network(rules)


def kind(network):
    """Return what a search would notice if a model gave another kind of network than its tables."""
    sites = np.sort(network.node_fixed[network.node_fixed > 0]).tolist()
    return network.rules_in_use, network.num_arcs, network.num_products, len(network.limits), sites


# Handling costs make the two ways of a transfer differ, and products have no arc for a size.
ALONE = [rule for rule in RULES if rule != "transfers"]
TOGETHER = [rule for rule in ALONE if rule != "sizes"]
MIXES = [
    *(([rule], 1) for rule in ALONE),
    *(([rule], 3) for rule in TOGETHER),
    (ALONE, 1),
    (TOGETHER, 3),
]


@pytest.mark.parametrize(("rules", "products"), MIXES, ids=str)
def test_a_study_from_pulp_is_the_same_kind_of_network_as_from_tables(tmp_path, rules, products):
    network = study(rules, products)
    for links, sourcing in zip(SITE_LINKS, SOURCING, strict=True):
        path = saved(tmp_path, stated_study(network, links, sourcing))
        assert kind(fcnet.read(path)) == kind(network), (links, sourcing)


def random_study(rng):
    rules = [rule for rule in RULES if rng.random() < 0.25]
    network = study(rules, rng.choice([1, 1, 2]), rng.integers(1000), 3, 3)
    model = stated_study(network, rng.choice(SITE_LINKS), rng.choice(SOURCING))
    for _ in range(rng.choice([0, 0, 1, 2])):
        perturb(model, rng)
    return model


def assert_is_solved(folder, draw, seed):
    rng = np.random.default_rng(seed)
    model = draw(rng)
    path = saved(folder, disguised(model, rng) if rng.random() < 0.4 else model)
    return assert_has_the_optimum(path, fcnet.read(path))


@pytest.mark.parametrize("seed", range(12))
def test_a_study_in_any_style_keeps_its_optimum(tmp_path, seed):
    assert_is_solved(tmp_path, random_study, seed)


def test_an_arbitrary_model_has_its_own_status_and_optimum(tmp_path):
    statuses = {assert_is_solved(tmp_path, arbitrary_model, seed).status for seed in range(60)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


def network_design(rng, is_strong, is_two_way, has_shares):
    """State that three products each go from one node to another, over lanes that they share."""
    model, amounts = Statement(), rng.integers(3, 20, 3).tolist()
    lanes = [(a, b) for a in range(5) for b in range(5) if a < b or (a > b and not is_two_way)]
    balances = [[{} for _ in range(5)] for _ in amounts]
    for lane, (a, b) in enumerate(lanes):
        built, load, cost = model.binary(f"y{lane}", int(rng.integers(20, 90))), {}, lane % 4 + 1
        for product, amount in enumerate(amounts):
            unit = amount if has_shares else 1
            for tail, head in [(a, b), (b, a)][: 1 + is_two_way]:
                flow = model.column(f"x{tail}{head}_{product}", cost * unit)
                balances[product][tail][flow], balances[product][head][flow], load[flow] = (
                    1,
                    -1,
                    unit,
                )
                if is_strong:
                    model.row({flow: unit, built: -amount}, "<=")
        model.row(load | {built: -22}, "<=")
    for rows, amount in zip(balances, amounts, strict=True):
        for terms, net in zip(rows, rng.permutation([1, -1, 0, 0, 0]), strict=True):
            model.row(terms, "=", net * (1 if has_shares else amount))
    return model


@pytest.mark.parametrize("has_shares", [False, True])
@pytest.mark.parametrize("is_two_way", [False, True])
@pytest.mark.parametrize("is_strong", [False, True])
def test_products_that_share_lanes_are_found(tmp_path, is_strong, is_two_way, has_shares):
    rng = np.random.default_rng([is_strong, is_two_way, has_shares])
    path = saved(tmp_path, disguised(network_design(rng, is_strong, is_two_way, has_shares), rng))
    network = fcnet.read(path)
    assert network.rules_in_use == ("two_way",) * is_two_way + ("products",)
    assert (network.num_nodes, network.num_arcs) == (5, 10 if is_two_way else 20)
    result = assert_has_the_optimum(path, network)
    with pytest.raises(fcnet.InputError, match="does not tell the products apart"):
        network.model.column_values(result.flow)


SEMI = """\
Minimize
 2 x + 3 y - z
Subject To
 need: x + y + 0.1 z >= 4
 tie: z + x <= 30
Bounds
 {}
 y <= 3
 z <= 25
{}
Semi-continuous
 x
End
"""


@pytest.mark.parametrize(
    ("bounds", "section", "x"),
    [
        ("6 <= x <= 9", "", 0),
        ("2 <= x <= 9", "", 2),
        ("x >= 1", "", 1.5),
        ("x >= 1.2", "Generals\n x", 2),
    ],
)
def test_a_semi_continuous_column_is_zero_or_within_its_bounds(tmp_path, bounds, section, x):
    (tmp_path / "a.lp").write_text(SEMI.format(bounds, section))
    network = fcnet.read(tmp_path / "a.lp")
    result = fcnet.solve(network, "mip")
    values = network.model.column_values(result.plan)
    assert values == pytest.approx([x, max(1.5 - x, 0), 25])
    assert fcnet.check(network, network.model.flow(values)).objective == pytest.approx(
        result.objective
    )
    assert "column 'x' is 0.5" in "".join(network.model.violations([0.5, 3, 25]))


def test_a_notice_names_the_rows_that_keep_a_model_off_the_fast_path(tmp_path, caplog):
    caplog.set_level("INFO", "fcnet.reading")
    model = stated_study(study(["count", "co2"]))
    fcnet.read(saved(tmp_path, model))
    last = len(model.rows) - 1
    assert f"counts ('r{last - 1:03}'); other limits ('r{last:03}')" in caplog.text


def test_bounds_that_cross_make_a_model_infeasible(tmp_path, caplog):
    (tmp_path / "a.lp").write_text(
        "Minimize\n x\nSubject To\n a: x >= 5\n b: 2 x <= 6\n c: x + y >= 1\nGenerals\n x\nEnd\n"
    )
    assert fcnet.solve(fcnet.read(tmp_path / "a.lp")).status == "infeasible"
    assert "column 'x' must be at least 5, but at most 3" in caplog.text


def test_solutions_go_to_highs_and_back_with_what_is_open_idle(tmp_path, cli):
    model = stated_study(study(["trucks"], products=2, depots=6, customers=3))
    model.row({name: 1 for name in model.columns if name.startswith("open")}, ">=", 5)
    path, ours, theirs = saved(tmp_path, model), tmp_path / "ours.sol", tmp_path / "theirs.sol"
    network, highs = fcnet.read(path), open_model(path)
    result = fcnet.solve(network, "mip")
    assert len(result.plan.idle_sites)
    fcnet.write_solution(result, ours)
    highs.readSolution(str(ours), 0)
    values = highs.getSolution().col_value
    assert np.dot(values, highs.getLp().col_cost_) == pytest.approx(result.objective)
    highs.run()
    highs.writeSolution(str(theirs), 0)
    for each in ours, theirs:
        verdict = fcnet.check(network, fcnet.read_solution(each, network))
        assert (verdict.violations, verdict.objective) == ((), pytest.approx(result.objective))
        assert cli("check", path, each)[0] == 0


def assert_is_written(folder, seed):
    network, path = rule_oracle.random_rule_network(seed), folder / f"a.{('lp', 'mps')[seed % 2]}"
    try:
        fcnet.write(network, path)
    except fcnet.InputError as error:
        assert "give it a capacity" in str(error)  # noqa: PT017 - few networks are refused
        return False
    expected = rule_oracle.optimum(network)
    assert highs_optimum(path) == (
        pytest.approx(expected.objective) if expected.status == "optimal" else None
    )
    assert_has_the_optimum(path, fcnet.read(path))
    return True


def test_a_written_model_has_the_networks_optimum_and_reads_back(tmp_path):
    assert sum(assert_is_written(tmp_path, seed) for seed in range(24)) > 12


@pytest.mark.parametrize("rule", [*ALONE, "transfers"])
@pytest.mark.parametrize("products", [1, 3])
def test_a_written_study_gives_its_rules_back(tmp_path, rule, products):
    network = study([rule], products)
    fcnet.write(network, tmp_path / "a.mps", drop_extras=True)
    again = fcnet.read(tmp_path / "a.mps")
    assert not again.whole.any()
    assert len(again.limits) == len(network.limits)
