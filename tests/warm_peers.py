"""Give each peer one process for many solves, as starting it costs more than a small model does.

The model, the solver and the use of its replies are the real ones. Only starting and
ending the process are left out, so the tests of those do without this.
"""

import contextlib
import functools
import pickle
import subprocess
import sys

import pytest

from fcnet_plugins.methods.peers import methods, server

SERVE_MANY = """
import importlib, os, pickle, runpy, sys
server, stream = runpy.run_path(sys.argv[1]), os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
module, solve = server["_PEERS"][sys.argv[2]]
library = importlib.import_module(module)
while sys.stdin.buffer.peek():
    solve(library, server["_Model"](pickle.load(sys.stdin.buffer), stream))
"""


@pytest.fixture(scope="module")
def peer_process():
    with contextlib.ExitStack() as running:

        @functools.cache
        def start(name):
            command = [sys.executable, "-P", "-c", SERVE_MANY, server.__file__, name]
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            running.enter_context(child)
            running.callback(child.kill)
            return child

        yield start


@pytest.fixture
def warm_peers(peer_process, monkeypatch):
    def replies(name, request, search):
        child, answers = peer_process(name), []
        pickle.dump({**request, "seconds": search.seconds_left}, child.stdin)
        child.stdin.flush()
        while not answers or "is_solved" not in answers[-1]:
            answers.append(pickle.load(child.stdout))
        yield from answers

    monkeypatch.setattr(methods, "replies", replies)
