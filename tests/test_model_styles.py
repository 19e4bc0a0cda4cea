"""Whatever the modeller's style and tool, the network has the optimum that HiGHS finds."""

import numpy as np
import pytest

import fcnet
from files import assert_has_the_optimum
from modellers import (
    STYLES,
    disguised,
    location_model,
    perturb,
    tiny_model,
    write_with_pulp,
    write_with_pyomo,
)

WRITERS = [
    (tool, name) for tool in (write_with_pulp, write_with_pyomo) for name in ("a.lp", "a.mps")
]


def written(model, seed, folder):
    write, name = WRITERS[seed % len(WRITERS)]
    write(model, folder / name)
    return folder / name


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("echelons", [1, 2])
@pytest.mark.parametrize("style", STYLES)
def test_each_style_is_read_as_a_network(tmp_path, style, echelons, seed):
    rng = np.random.default_rng([seed, echelons, STYLES.index(style)])
    path = written(disguised(location_model(rng, style, echelons), rng), seed, tmp_path)
    network = fcnet.read(path)
    assert network.is_pure
    assert_has_the_optimum(path, network)


def changed_location_model(rng):
    model = location_model(rng, STYLES[rng.integers(len(STYLES))], rng.integers(1, 3))
    for _ in range(rng.integers(1, 4)):
        perturb(model, rng)
    return model


@pytest.mark.parametrize("batch", range(3))
@pytest.mark.parametrize("draw", [changed_location_model, tiny_model])
def test_any_other_model_has_its_own_optimum(tmp_path, draw, batch):
    for seed in range(25 * batch, 25 * batch + 25):
        rng = np.random.default_rng(seed)
        model = draw(rng)
        path = written(disguised(model, rng) if rng.random() < 0.5 else model, seed, tmp_path)
        assert_has_the_optimum(path, fcnet.read(path))
