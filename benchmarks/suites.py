"""The benchmark suites. Each yields the rows of a table, and lines of text."""

from functools import cache
from pathlib import Path

import numpy as np

import families
import model_suites
import product_suites
import rule_suites
from runs import PEER

SAME = 1e-6  # A gap, in percent, that is only the rounding of a published value.
ROUNDED = 1e-4  # The same, for a value that was published with fewer digits.
STUDY = Path(__file__).parent.parent / "tests" / "inputs" / "study.xlsx"
STUDY_OPTIMUM, STUDY_SEEDS = 9258498.27, 20
TYPES = "ABCDEFGH"
HELD_OUT_SEED = 1  # The generated instances with seed 0 were used in development.
SHORT_SECONDS = 3
SHORT_SEEDS = 4  # One short run differs from the next by more than most parts add.


class Instances:
    """The public instances, their groups, and a way to measure gaps on them."""

    def __init__(self, bench):
        self.measure, self.folder = bench.measure, bench.instances
        self.run, self.path = bench.run, bench.path
        self.known = cache(bench.references)
        sun = self.known("sun")
        self.large = [name for name in sun if sun[name]["gip_2005"]]
        self.proven = [name for name in sun if sun[name]["proven"] == "yes"]
        self.sample = [name for name in self.large if name[-2:] in ("04", "09", "0E")]

    def column(self, folder, names, column):
        return np.array([self.known(folder)[name][column] for name in names])

    def gaps_of(self, folder, names, costs):
        return 100 * (
            np.array(costs, dtype=float) / self.column(folder, names, "best_known").astype(float)
            - 1
        )

    def gaps(self, folder, names, method, seconds):
        rows = self.measure(folder, names, method, seconds)
        return self.gaps_of(folder, names, [row.objective for row in rows])

    def shortfalls(self, folder, names, rows):
        """Return how far each run's bound lies below the best known value, in percent."""
        below = -self.gaps_of(folder, names, [row.lower_bound for row in rows])
        assert (below > -1e-4).all(), "a lower bound is above a known solution"
        return below

    def published(self, names, column):
        return self.gaps_of("sun", names, self.column("sun", names, column))


def _heading(*titles):
    yield titles
    yield ["---"] * len(titles)


def _by_type(data, rows):
    """Tabulate the mean gap on the large instances, for each type and for all."""
    types = data.column("sun", data.large, "type")
    yield from _heading("", *TYPES, "All")
    for label, gaps in rows:
        yield label, *(f"{gaps[types == each].mean():.2f}" for each in TYPES), f"{gaps.mean():.3f}"


def _optima(data, method, seconds):
    found = (data.gaps("sun", data.proven, method, seconds) < SAME).sum()
    return f"\n`{method}` reaches {found} of the {len(data.proven)} small proven optima."


def gip(data):
    ours = data.gaps("sun", data.large, "gip", None)
    yield from _by_type(
        data, [("The paper", data.published(data.large, "gip_2005")), ("`gip`", ours)]
    )
    yield _optima(data, "gip", None)


def gip_speed(data):
    yield from _heading("Instance", "Simplex", "HiGHS", "Ratio")
    for name in ["N3704"]:
        ours, theirs = (
            data.measure("sun", [name], f"gip method.solver={solver}", None)[0].seconds
            for solver in ("simplex", "highs")
        )
        yield name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}"


def sun(data):
    rows = [(f"`auto`, {s} s", data.gaps("sun", data.large, "auto", s)) for s in (1, 10)]
    below = data.shortfalls("sun", data.large, data.measure("sun", data.large, "auto", 10))
    published = "Buson et al. 2014", data.published(data.large, "ils_2014")
    yield from _by_type(data, [*rows, published, ("The bound in 10 s lies below by", below)])
    is_tuning = np.array([name[-2:] in ("00", "01", "02", "03") for name in data.large])
    yield ""
    for label, gaps in rows:
        yield f"{label}: {gaps[~is_tuning].mean():.3f}% on the instances not used for tuning."
    yield _optima(data, "auto", 1)


def sample(data):
    peer = data.gaps("sun", data.sample, PEER, 60)
    yield from _heading("", "Mean gap", "Worst", "Better than HiGHS", "New best known")
    yield "HiGHS, 60 s", f"{peer.mean():.3f}", f"{peer.max():.2f}", "", (peer < -SAME).sum()
    for seconds in 10, 60:
        gaps = data.gaps("sun", data.sample, "auto", seconds)
        counts = (gaps < peer - SAME).sum(), (gaps < -SAME).sum()
        yield f"`auto`, {seconds} s", f"{gaps.mean():.3f}", f"{gaps.max():.2f}", *counts


def _public_sets(data, sets):
    """Tabulate 10 seconds of `auto` on some groups of instances, and name those that it missed."""
    titles = "Instances", "Mean gap", "Worst", "At the best known", "Bound below by", "Proved"
    yield from _heading("", *titles)
    missed = []
    for label, (folder, names) in sets.items():
        rows = data.measure(folder, names, "auto", 10)
        gaps, below = data.gaps(folder, names, "auto", 10), data.shortfalls(folder, names, rows)
        figures = f"{gaps.mean():.3f}", f"{gaps.max():.2f}", (gaps < ROUNDED).sum()
        proved = sum(row.status == "optimal" for row in rows)
        yield label, len(rows), *figures, f"{below.mean():.2f}", proved
        missed += [f"{n} {gap:.2f}" for n, gap in zip(names, gaps, strict=True) if gap > ROUNDED]
    yield f"\nMissed: {', '.join(missed) or 'none'}."


def _groups(data):
    """Return the folder and the names of each group of location and Steiner problems."""

    def group(folder, is_wanted=bool):
        return folder, [name for name in data.known(folder) if is_wanted(name)]

    return {
        "Capacitated location": group("location", lambda name: name[0] != "g"),
        "Uncapacitated location": group("location", lambda name: name[0] == "g"),
        "Two-stage location": group("two-stage"),
        "Steiner trees": group("steiner"),
        "Small supplies, 30 x 30": group("small-supply", lambda name: "aa30" in name),
        "Small supplies, 120 x 120": group("small-supply", lambda name: "aa120" in name),
    }


def fcnetlib(data):
    return _public_sets(data, {"`fcnetlib`": ("fcnetlib", list(data.known("fcnetlib")))})


def structured(data):
    groups = _groups(data)
    yield from _public_sets(data, groups)
    folder, names = groups["Small supplies, 120 x 120"]
    ours = [row.lower_bound for row in data.measure(folder, names, "auto", 10)]
    above = ours > data.column(folder, names, "gurobi_12h_bound").astype(float)
    yield f"The bound is above Gurobi's after 12 hours on {above.sum()} of {len(names)}."


def structured_peers(data):
    """Set HiGHS beside `auto` on the middle instance of each group, with its better model."""
    yield from _heading("Instance", "`auto`, 10 s", "Its bound", "HiGHS, 60 s", "Its bound")
    for folder, names in _groups(data).values():
        one, figures = [names[len(names) // 2]], []
        for methods, seconds in (["auto"], 10), ([PEER, "mip"], 60):
            rows = [data.measure(folder, one, method, seconds)[0] for method in methods]
            figures.append(data.gaps_of(folder, one, [min(row.objective for row in rows)])[0])
            figures.append(min(data.shortfalls(folder, one, [row])[0] for row in rows))
        yield one[0], *(f"{round(figure, 2) + 0:.2f}" for figure in figures)


def study(data):
    """Solve a depot study with many seeds, and count those that reach and prove its optimum."""
    for seconds in 2, 10:
        rows = data.measure("inputs", [STUDY], "auto", seconds, STUDY_SEEDS)
        reached = sum(row.objective < STUDY_OPTIMUM + 0.01 for row in rows)
        proved = sum(row.status == "optimal" for row in rows)
        longest = max(row.seconds for row in rows)
        yield f"In {seconds} s, {reached} of {len(rows)} seeds reach the optimum, and"
        yield f"{proved} prove it. The longest takes {longest:.1f} s."


def generated(data):
    names = families.names(HELD_OUT_SEED)
    ours, theirs = (data.measure("generated", names, *run) for run in (("auto", 10), (PEER, 60)))
    gaps = [100 * (a.objective / b.objective - 1) for a, b in zip(ours, theirs, strict=True)]
    cells = [
        f"{round(gap, 2) + 0:+.2f}{'*' * (row.status == 'optimal')} ({row.arcs:,})"
        for gap, row in zip(gaps, theirs, strict=True)
    ]
    yield from _heading("Family", "Smallest", "", "", "Largest")
    for index, family in enumerate(families.FAMILIES):
        yield family.replace("_", " "), *cells[4 * index : 4 * index + 4]
    yield f"\n`auto` is at least as good on {sum(gap < SAME for gap in gaps)} of {len(gaps)}."


def generated_bounds(data):
    rows = data.measure("generated", families.names(HELD_OUT_SEED), "auto", 10)
    cells = [f"{100 * (1 - row.lower_bound / row.objective):.2f}" for row in rows]
    yield from _heading("Family", "Smallest", "", "", "Largest")
    for index, family in enumerate(families.FAMILIES):
        yield family.replace("_", " "), *cells[4 * index : 4 * index + 4]


def _mean_costs(data, folder, names, method):
    runs = data.measure(folder, names, method, SHORT_SECONDS, SHORT_SEEDS)
    return np.array([np.mean([r.objective for r in runs if r.instance == name]) for name in names])


def _comparison(data, methods):
    """Mean gaps on a few instances of each kind, none of them used for tuning."""
    large = ["N3104", "N3304", "N3504", "N3704"]
    networks = ["beasleyC1", "g200x740h", "mc11", "p500x2988"]
    made = [
        f"{family}-{HELD_OUT_SEED}" for family in ("lossy-1", "lot_sizing-1", "plant_location-2")
    ]
    peer = np.array([row.objective for row in data.measure("generated", made, PEER, 60)])
    yield from _heading("", "`sun`", "`fcnetlib`", "Lossy", "Lot sizing", "Plants")
    for label, method in methods.items():
        costs = _mean_costs(data, "generated", made, method)
        means = [
            data.gaps_of(folder, names, _mean_costs(data, folder, names, method)).mean()
            for folder, names in (("sun", large), ("fcnetlib", networks))
        ]
        yield label, *(f"{round(gap, 2) + 0:.2f}" for gap in (*means, *(100 * (costs / peer - 1))))


def parts(data):
    return _comparison(
        data,
        {
            "`auto`": "auto",
            "without HiGHS": "auto auto.highs=false",
            "without merging": "auto auto.merge=false",
            "without keeping members apart": "auto auto.separation=0",
            "with one member": "auto auto.size=1",
            "without rerouting, and with one kind of walk": "auto auto.improvers=annealing",
            "without the price on idle arcs": "auto annealing.idle_price=0",
            "without annealing": "auto auto.improvers=rerouting auto.founder_improvers=restriction",
        },
    )


def methods(data):
    names = "auto", "population", "gip", "tabu", "slope-scaling", "mip", "linear"
    return _comparison(data, {f"`{name}`": name for name in names})


SUITES = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        *(gip, gip_speed, sun, sample, fcnetlib, structured, structured_peers, study),
        *(generated, generated_bounds, parts, methods),
        *product_suites.SUITES,
        model_suites.miplib,
        *rule_suites.SUITES,
    )
}
