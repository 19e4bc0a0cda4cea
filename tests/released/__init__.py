"""The release 0.1.0 (commit c3df7ef) as tests: its programs run, and its files open.

`make_record.py` wrote the folder 0.1.0/ under that release. Never edit the folder: when a
test here fails, it is fcnet that has to change. Adding names, options and fields is allowed.
"""

import json
from pathlib import Path

RECORD = Path(__file__).parent / "0.1.0"


def recorded(name):
    return json.loads((RECORD / f"{name}.json").read_text(encoding="utf-8"))
