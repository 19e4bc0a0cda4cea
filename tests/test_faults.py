"""A plugin's fault is named, harms no other plugin, and loses no solution."""

import pickle
from importlib.metadata import EntryPoint

import numpy as np
import pytest

import fcnet
from conftest import ROOT
from fcnet.plugin import parts, registry
from fcnet_plugins.improvers import Descent
from oracles import assert_valid, random_network, transportation

NETWORK = transportation(0)
SLOTS = {
    "solver": (registry.SOLVER, "simplex"),
    "updater": (registry.UPDATER, "uo-uj"),
    "improver": (registry.IMPROVER, "descent"),
    "candidates": (registry.CANDIDATE_LIST, "elite"),
}


def offering(slot, **named):
    """Return a plugin that hands over `named` for a slot."""
    return type("Theirs", (), {slot.hook: fcnet.hookimpl(lambda self: named)})()


def with_part(field, part):
    if field == "candidates":
        return fcnet.GhostImage(improvers=[Descent(candidates=part)], parallel=True)
    return fcnet.GhostImage(**{"improvers" if field == "improver" else field: part}, parallel=True)


def turning_bad(field, misdeed, worker=0):
    """Return a class of parts that act as a shipped one, until one worker's sixth iteration."""
    slot, name = SLOTS[field]
    sound = getattr(parts.resolve(slot, name), slot.action)

    def act(self, *arguments):
        search = arguments[-1]
        is_due = search.worker == worker and search.iteration >= 5
        return misdeed(arguments[0]) if is_due else sound(*arguments)

    return type("Broken", (), {slot.action: act})


def failure(message, method, network=NETWORK, **options):
    """Solve, and return the error, once sure that it holds the best solution announced."""
    events = []
    options = options or {"iterations": 10**9}
    with pytest.raises(fcnet.PluginError, match=message) as caught:
        fcnet.solve(network, method, callback=events.append, **options)
    result = caught.value.result
    assert_valid(result)
    assert (result.stop_reason, events[-1].kind) == ("error", "end")
    assert result.objective == min(each.objective for each in events if each.kind == "new_best")
    return caught.value


def divide(_):
    return 1 / 0


@pytest.mark.parametrize("field", SLOTS)
@pytest.mark.parametrize("limit", [{"iterations": 10**9}, {"time_limit": 1000}], ids=str)
@pytest.mark.parametrize("worker", [0, 2])
def test_a_part_that_raises_on_any_thread_is_named(plugin, field, limit, worker):
    slot, broken = SLOTS[field][0], turning_bad(field, divide, worker)
    plugin(offering(slot, theirs=lambda: broken()))  # noqa: PLW0108 - a factory that is no class
    message = rf"^{slot.noun} 'theirs' \(plugin 'Theirs.* ZeroDivisionError.*test_faults.py, line"
    error = failure(message, with_part(field, "theirs"), workers=3, **limit)
    assert isinstance(error.__cause__, ZeroDivisionError)
    assert error.result.objective < fcnet.solve(NETWORK, "linear").objective


@pytest.mark.parametrize(
    ("field", "answer", "message"),
    [
        ("updater", [1.0], "must return 96 numbers"),
        ("updater", "many", "must return 96 numbers"),
        ("updater", np.full(96, np.nan), "with no NaN"),
        ("candidates", [96], "numbered from 0 to 95"),
        ("candidates", None, "flat sequence"),
        ("candidates", [[1], [2, 3]], "wrong block"),
        ("candidates", fcnet.Block(np.array([1]), None), "wrong block"),
        ("solver", None, "not a LinearStatus"),
        ("solver", np.zeros(96), "not a LinearStatus"),
        ("solver", fcnet.LinearStatus.INFEASIBLE, "INFEASIBLE at a feasible flow"),
    ],
)
def test_a_wrong_answer_is_named(field, answer, message):
    method = with_part(field, turning_bad(field, lambda _: answer)())
    error = failure(message, method)
    assert error.culprit == f"{SLOTS[field][0].noun} 'Broken'"


@pytest.mark.parametrize("kind", ["pure", "gains"])
@pytest.mark.parametrize(
    ("field", "answer", "message"),
    [
        ("improver", None, "^improver 'Broken' left an infeasible flow"),
        ("candidates", [], "or its candidate list 'Broken' left an infeasible flow"),
        ("solver", fcnet.LinearStatus.STOPPED, "^solver 'Broken' left an infeasible flow"),
        ("solver", fcnet.LinearStatus.OPTIMAL, "^solver 'Broken' .* optimum that is not feasible"),
    ],
)
def test_a_part_that_leaves_an_infeasible_flow_is_named(field, answer, message, kind):
    network = random_network(5, kind, 12, 60, feasible=True, bounded=True)
    broken = turning_bad(field, lambda basis: basis.reset() or answer)
    failure(message, with_part(field, broken()), network)


def test_an_improver_that_writes_a_cheap_flow_is_caught_by_the_check():
    def halve(basis):
        basis.handle.flow[:] //= 9

    method = with_part("improver", turning_bad("improver", halve)())
    failure("'Broken' left an infeasible flow: node", method)


def test_what_an_improver_found_before_it_raised_is_kept():
    class Clumsy:
        def improve(self, basis, search):
            Descent(candidates="full-scan").improve(basis, search)
            self.found = basis.objective
            raise KeyError

    clumsy = Clumsy()
    error = failure("improver 'Clumsy' raised KeyError", fcnet.GhostImage(improvers=clumsy))
    assert error.result.objective == clumsy.found
    assert pickle.loads(pickle.dumps(error)).result.objective == clumsy.found


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (divide, "raised ZeroDivisionError"),
        (fcnet.Basis.reset, "left an infeasible flow"),
        (lambda basis: basis.pivot(-1), r"raised InputError: arcs must .*test_faults.py"),
    ],
)
def test_a_method_is_named(plugin, run, message):
    method = type("Broken", (), {"run": lambda self, basis, search: run(basis)})
    plugin(offering(registry.METHOD, theirs=method))
    failure(f"^method 'theirs' .* {message}", "theirs")


@pytest.mark.parametrize(("stop", "message"), [(divide, "raised Zero"), (str, "not a StopRule")])
def test_a_wrong_default_stop_is_named(stop, message):
    method = type("Broken", (), {"run": print, "default_stop": staticmethod(stop)})
    with pytest.raises(fcnet.PluginError, match=f"method 'Broken' .*{message}"):
        fcnet.solve(NETWORK, method())


def test_a_solver_that_fails_at_once_leaves_the_start():
    start = fcnet.solve(NETWORK, "gip", iterations=5)
    broken = type("Broken", (), {"solve": lambda *_: 1 / 0})()
    error = failure("solver 'Broken' raised", fcnet.GhostImage(solver=broken), start=start)
    assert error.result.objective == start.objective


def test_a_numerical_error_keeps_its_type():
    def give_up(_):
        raise fcnet.NumericalError("too wide")

    with pytest.raises(fcnet.NumericalError, match="solver 'Broken': too wide") as caught:
        fcnet.solve(NETWORK, with_part("solver", turning_bad("solver", give_up)()))
    assert_valid(caught.value.result)


def test_a_stop_rule_is_not_mistaken_for_the_part_that_asks_it():
    class Rule(fcnet.StopRule):
        def reason(self, progress):
            return None if progress.iterations < 3 else 1 / 0

    failure("^stop rule .*Rule.* raised Zero", "gip", stop=Rule())


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("kind", ["start", "new_best", "iteration", "end"])
def test_the_callers_own_error_comes_back_as_it_is(kind, workers):
    def callback(event):
        if event.kind == kind and (kind != "new_best" or event.iteration):
            raise KeyError(kind)

    with pytest.raises(KeyError, match=kind):
        fcnet.solve(NETWORK, fcnet.GhostImage(parallel=True), workers=workers, callback=callback)


@pytest.mark.parametrize("hook", ["fcnet_start", "fcnet_new_best", "fcnet_iteration", "fcnet_end"])
def test_a_listener_that_raises_is_named_once_and_harms_nobody(plugin, caplog, hook):
    expected, heard = fcnet.solve(NETWORK, "gip", iterations=9), []
    for act in heard.append, divide, heard.append:
        listen = fcnet.hookimpl(lambda self, event, act=act: act(event))
        plugin(type("Noisy" if act is divide else "Quiet", (), {hook: listen})())
    assert fcnet.solve(NETWORK, "gip", iterations=9).objective == expected.objective
    (record,) = [each for each in caplog.records if each.levelname == "ERROR"]
    assert "'Noisy" in record.message
    assert f"{hook} raised ZeroDivisionError" in record.message
    assert heard
    assert heard[::2] == heard[1::2]


def test_listeners_keep_pluggys_order_and_wrappers(plugin):
    heard = []

    def around(self):
        heard.append("before")
        yield
        heard.append("after")

    for hook in [
        fcnet.hookimpl(lambda self: heard.append("first"), tryfirst=True),
        fcnet.hookimpl(around, wrapper=True),
        fcnet.hookimpl(lambda self: heard.append("second")),
    ]:
        plugin(type("Listener", (), {"fcnet_end": hook})())
    fcnet.solve(NETWORK, "linear")
    assert heard == ["before", "first", "second", "after"]


@pytest.mark.parametrize(
    ("factory", "message"),
    [
        (lambda: 1 / 0, "cannot be built: ZeroDivisionError"),
        (Descent(), "as an object, not as its class"),
        (dict, "makes no object with a method improve"),
    ],
)
def test_a_factory_that_makes_no_part_is_named(plugin, cli, factory, message):
    plugin(offering(registry.IMPROVER, theirs=factory))
    with pytest.raises(fcnet.PluginError, match=f"improver 'theirs' .*Theirs.* {message}"):
        fcnet.solve(NETWORK, fcnet.GhostImage(improvers="theirs"))
    status, listing, _ = cli("plugins")
    assert status == 0
    assert message in " ".join(listing.split())
    assert "candidates=elite" in listing


def test_a_misspelt_hook_fails_when_it_is_registered():
    class Misspelt:
        @fcnet.hookimpl
        def fcnet_improver(self):
            return {}

    with pytest.raises(fcnet.PluginError, match="unknown hook 'fcnet_improver'"):
        fcnet.register(Misspelt())


def test_a_name_that_two_plugins_take_is_an_error_for_that_name_alone(plugin, cli):
    for module in "one", "other":
        rival = offering(registry.IMPROVER, theirs=Descent)
        type(rival).__module__ = module
        plugin(rival)
    with pytest.raises(
        fcnet.PluginError, match=r"'theirs' is taken by both .*Theirs.* and .*Theirs"
    ):
        fcnet.solve(NETWORK, fcnet.GhostImage(improvers="theirs"))
    assert fcnet.solve(NETWORK, "gip", iterations=2).status == "feasible"
    assert cli("plugins")[1].count("'theirs' is taken by both") == 2


@pytest.mark.parametrize("field", SLOTS)
def test_taking_a_shipped_name_breaks_no_default(plugin, caplog, monkeypatch, field):
    slot, name = SLOTS[field]
    methods = "gip", fcnet.GhostImage(), "population"
    expected = [fcnet.solve(NETWORK, each, iterations=9).objective for each in methods]
    monkeypatch.setattr(registry.installed(), "_overruled", set())
    plugin(offering(slot, **{name: turning_bad(field, divide)}))
    assert [fcnet.solve(NETWORK, each, iterations=9).objective for each in methods] == expected
    assert caplog.text.count(f"{name!r} is taken by both") == 1
    with pytest.raises(fcnet.PluginError, match="taken by both"):
        parts.resolve(slot, name)


@pytest.mark.parametrize("source", ["import no_such_module", "raise SystemExit(3)", "def ("])
def test_a_plugin_that_fails_to_import_harms_no_other(monkeypatch, tmp_path, cli, source):
    (tmp_path / "unsound.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    points = [EntryPoint("a", "unsound", "fcnet"), *registry.entry_points(group="fcnet")]
    monkeypatch.setattr(registry, "entry_points", lambda group: points)
    plugins = registry.Registry()
    plugins.load_installed()
    monkeypatch.setattr(registry, "installed", lambda: plugins)
    assert fcnet.solve(NETWORK, "gip", iterations=2).status == "feasible"
    with pytest.raises(fcnet.InputError, match=r"plugin 'unsound' did not load: .*unsound.py"):
        fcnet.solve(NETWORK, "theirs")
    assert "Not loaded\n  unsound" in cli("plugins")[1]


@pytest.mark.parametrize("offered", [None, {"theirs": print}])
def test_a_hook_that_hands_over_rubbish_harms_no_format(plugin, caplog, offered):
    plugin(type("Theirs", (), {"fcnet_formats": fcnet.hookimpl(lambda self: offered)})())
    assert registry.installed().entry(registry.FORMAT, "json")
    assert "fcnet_formats must" in caplog.text


@pytest.mark.parametrize(("parse", "message"), [(divide, "raised Zero"), (str, "not a Network")])
def test_a_format_is_named_and_harms_no_other(plugin, tmp_path, caplog, parse, message):
    theirs = fcnet.Format(parse=parse, extensions=(".theirs", ".json"), recognise=divide)
    plugin(offering(registry.FORMAT, theirs=theirs))
    for name in "a.theirs", "a.json", "a":
        (tmp_path / name).write_bytes((ROOT / "examples" / "depots.json").read_bytes())
    with pytest.raises(fcnet.PluginError, match=f"format 'theirs' .*Theirs.*{message}"):
        fcnet.read(tmp_path / "a.theirs")
    for name in "a.json", "a":
        caplog.clear()
        assert fcnet.read(tmp_path / name).num_arcs == 16
        assert "format 'theirs'" in caplog.text


def test_the_list_gives_slot_package_and_settings(plugin, cli):
    plugin(type("Ear", (), {"fcnet_end": fcnet.hookimpl(lambda self: None)})())
    listing = " ".join(cli("plugins")[1].split())
    improvers = listing[listing.index("Improvers") : listing.index("Candidate lists")]
    assert "descent fcnet candidates=elite" in improvers
    assert "improvers=annealing," in listing
    assert "Listeners Ear" in listing
    assert listing.endswith("fcnet_end")
