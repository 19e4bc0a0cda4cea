"""Make the runs of a bench that are not stored yet, and compare them all."""

from __future__ import annotations

import contextlib
import functools
import itertools
import pickle
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from fcnet.bench import machine
from fcnet.bench.comparison import Comparison, write_reports
from fcnet.bench.dispatch import Dispatcher
from fcnet.bench.executors import ClusterExecutor, LocalExecutor
from fcnet.bench.fingerprints import describe, json_digest, network_digest
from fcnet.bench.instances import Instance, Sources, find_instances
from fcnet.bench.processes import Request, explain, failure
from fcnet.bench.reference import best_known
from fcnet.bench.runs import Run, Store
from fcnet.bench.scores import Scores
from fcnet.distributed.connection import pack
from fcnet.errors import InputError
from fcnet.formats.text import PathLike
from fcnet.network.network import Network
from fcnet.plugin import parts, registry
from fcnet.plugin.search import Method
from fcnet.result.summary import maximises
from fcnet.settings import number, validate, whole

Methods = Method | str | Iterable[Method | str] | Mapping[str, Method | str]


class _PreparedMethod(NamedTuple):
    """A method, ready to be stored and to be sent to another process."""

    label: str
    settings: dict[str, Any]
    pickled: bytes


def compare(
    instances: Sources,
    methods: Methods = "auto",
    *,
    results: PathLike,
    seeds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int = 1,
    reference: PathLike | Mapping[str, float] | None = None,
    target_gap: float = 0.01,
    jobs: int = 1,
    client: Any = None,
    retry_failed: bool = False,
    reading: Mapping[str, Any] | None = None,
    callback: Callable[[Run, int, int], object] | None = None,
) -> Comparison:
    """Run each method on each instance with each seed, and compare them.

    Each run is made in a child process and stored as soon as it ends. A stored run
    with the same data, settings, seed and limits is not made again, so the same call
    resumes. A run that raises or crashes is stored as failed, and the rest go on.

    Parameters
    ----------
    instances
        Files and folders, or networks by name.
    methods
        Names and methods, or either by label.
    results
        The folder for the runs, their solutions, the CSV tables and ``report.html``.
    seeds
        How many seeds, counted from 1.
    time_limit, iterations, workers
        For each run, as in `fcnet.solve`.
    reference
        Best known costs by name, or a CSV file with the columns ``name`` and
        ``best_known``. An instance without one is measured against its best run.
    target_gap
        The gap at which a run has reached its target: 0.01 is 1%.
    jobs, client
        How many runs to make at a time here, or a Dask client whose cluster makes them.
    retry_failed
        Make failed runs again, even if the software has not changed since.
    reading
        Keywords for `fcnet.read`, such as ``{"format": "orlib-cap"}``.
    callback
        Called with each new run, the number of runs that are done, and their total.

    Returns
    -------
    Comparison
        The runs of this call, stored ones included, and their statistics.

    Raises
    ------
    InputError
        Before any run, if an argument, a name or a path is wrong.
    FcnetError
        If the cluster is lost. The finished runs are stored.
    """
    validate(whole(1, 1_000_000), seeds=seeds)
    validate(number(optional=True), time_limit=time_limit)
    validate(whole(optional=True), iterations=iterations)
    validate(whole(1, 1024), workers=workers, jobs=jobs)
    validate(number(), target_gap=target_gap)
    if client is not None and jobs != 1:
        raise InputError("give jobs or a cluster, not both: its workers set the runs at a time")
    prepared, reading = _prepare_all(methods), reading or {}
    known = {} if reference is None else best_known(reference, reading.get("decimal"))
    found, references = find_instances(instances, reading), {}
    plan = functools.partial(
        Run,
        time_limit=None if time_limit is None else float(time_limit),
        max_iterations=None if iterations is None else int(iterations),
        workers=int(workers),
        **machine.description(),
    )
    # The methods take turns, so that other load on the machine slows them alike.
    turns = list(itertools.product(range(1, seeds + 1), prepared))
    executor = LocalExecutor(int(jobs)) if client is None else ClusterExecutor(client, int(workers))
    with contextlib.closing(executor):
        total = len(found) * len(turns)
        dispatcher = Dispatcher(Store(results), executor, total, retry_failed, callback)
        for instance in found:
            network = _run_instance(instance, reading, turns, plan, dispatcher)
            if instance.stem in known:  # A model that maximises is solved with its costs negated.
                is_negated = network and maximises(network)
                references[instance.name] = known[instance.stem] * (-1 if is_negated else 1)
        runs = dispatcher.finish()
    scores = Scores(runs, None if reference is None else references, float(target_gap))
    write_reports(scores, results)
    return Comparison(scores)


def _prepare_all(methods: Methods) -> list[_PreparedMethod]:
    if isinstance(methods, Mapping):
        labelled = [(str(label), method) for label, method in methods.items()]
    else:
        if isinstance(methods, str) or not isinstance(methods, Iterable):
            methods = [methods]
        labelled = [
            (each if isinstance(each, str) else parts.name_of(registry.METHOD, each), each)
            for each in methods
        ]
    labels = [label for label, _ in labelled]
    if not labels:
        raise InputError("a bench needs at least one method")
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"two methods are called {repeated[0]!r}; give {{label: method}}")
    return [_prepare(label, parts.resolve_outermost(method)) for label, method in labelled]


def _prepare(label: str, method: Method) -> _PreparedMethod:
    try:
        return _PreparedMethod(label, describe(method), pack(method))
    except Exception as error:
        raise InputError(f"method {label!r} cannot be sent to another process: {error}") from None


def _run_instance(
    instance: Instance,
    reading: Mapping[str, Any],
    turns: list[tuple[int, _PreparedMethod]],
    plan: Callable[..., Run],
    dispatcher: Dispatcher,
) -> Network | None:
    """Begin an instance's runs, and return its network if that can be read."""
    network, cause = None, ""
    try:
        network = instance.load(reading)
        facts = {"data": network_digest(network), "arcs": network.num_arcs}
    except Exception as error:
        cause = explain(error)
        facts = {"data": json_digest(cause)}
    pickled = functools.cache(lambda: pickle.dumps(network))
    for seed, (label, settings, method) in turns:
        run = plan(instance=instance.name, method=label, settings=settings, seed=seed, **facts)
        if dispatcher.is_stored(run):
            continue
        if cause:
            dispatcher.record(run, failure(cause))
        else:
            dispatcher.start(Request(run, pickled(), method))
    return network
