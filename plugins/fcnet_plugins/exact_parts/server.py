"""Solve fixed-charge models with HiGHS, as a program of its own.

HiGHS can overrun its time limit by a long way, and sometimes prints. In a process
it can be ended at once, and its output goes nowhere. Requests and replies are
pickled over the standard streams. This file imports nothing of fcnet, so that it
starts quickly.
"""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

_Reply = Callable[..., None]


def _load(highs: Any, model: dict[str, Any]) -> None:
    """State the big-M model: flows, then a switch for each charged arc."""
    arcs, supply = len(model["cost"]), model["supply"]
    charged = np.flatnonzero(model["fixed"] > 0)
    switches = arcs + np.arange(len(charged))
    highs.addRows(len(supply), supply, supply, 0, [], [], [])
    highs.addCols(arcs, model["cost"], np.zeros(arcs), model["upper"], *model["entries"])
    zeros, ones = np.zeros(len(charged)), np.ones(len(charged))
    highs.addCols(len(charged), model["fixed"][charged], zeros, ones, 0, [], [], [])
    highs.changeColsIntegrality(len(charged), switches, ones.astype(np.uint8))
    gated, gates = model["gated"]
    linked = np.append(charged, gated)
    switch = np.append(switches, switches[np.searchsorted(charged, gates)])
    columns = np.column_stack([linked, switch]).ravel()
    values = np.column_stack([np.ones(len(linked)), -model["upper"][linked]]).ravel()
    sides, starts = np.zeros(len(linked)), 2 * np.arange(len(linked))
    highs.addRows(len(linked), sides - np.inf, sides, len(values), starts, columns, values)
    if model["start"] is not None:
        start = np.append(model["start"], model["start"][charged] > 0)
        highs.setSolution(len(start), np.arange(len(start)), start)


def _solve(model: dict[str, Any], reply: _Reply) -> None:
    """Reply with each solution and bound as it is found, so that an early end loses nothing."""
    highs = highspy.Highs()
    for option, value in model["options"].items():
        highs.setOptionValue(option, value)
    _load(highs, model)
    best_bound = -np.inf

    def report_solution(event: Any) -> None:
        reply(values=np.array(event.data_out.mip_solution))

    def report_bound(event: Any) -> None:
        nonlocal best_bound
        if event.data_out.mip_dual_bound > best_bound:
            best_bound = event.data_out.mip_dual_bound
            reply(bound=best_bound)

    highs.cbMipImprovingSolution.subscribe(report_solution)
    highs.cbMipInterrupt.subscribe(report_bound)
    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if solution.value_valid and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        reply(values=np.array(solution.col_value))
    statuses = highspy.HighsModelStatus
    if status == statuses.kOptimal:
        best_bound = info.mip_dual_bound if model["fixed"].any() else info.objective_function_value
    elif status == statuses.kInfeasible:
        best_bound = np.inf
    elif model["fixed"].any() and np.isfinite(best_bound):
        best_bound = info.mip_dual_bound  # HiGHS's last word outranks what it said on the way.
    reply(
        bound=best_bound,
        is_solved=status in (statuses.kOptimal, statuses.kInfeasible),
        iterations=max(info.simplex_iteration_count, 0),
        is_last=True,
    )


def _listen(requests: queue.Queue[dict[str, Any]]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:  # The parent has gone, perhaps in the middle of a solve.
        os._exit(0)


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def reply(**message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    requests: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    reply(is_last=True)
    while True:
        _solve(requests.get(), reply)


if __name__ == "__main__":
    _serve()
