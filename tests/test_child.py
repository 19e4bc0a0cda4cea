"""The process in which a MIP solver runs."""

import contextlib
import queue

from fcnet_plugins.exact_parts.child import Child


def test_a_request_to_a_process_that_has_died_is_no_error(tmp_path):
    (tmp_path / "dies.py").write_text("")
    child, reply = Child(tmp_path / "dies.py"), {}
    while reply is not None:
        with contextlib.suppress(queue.Empty):
            reply = child.receive()
    child.send({"cost": [1]})
    assert child.process.returncode == 0
