"""Install fcnet with every library at the lower bound that pyproject.toml gives.

So each bound must be a version that was released.
"""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXTRAS = "dask", "networkx", "pandas", "peers", "plots", "test"

project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
wanted = project["dependencies"] + [
    each for extra in EXTRAS for each in project["optional-dependencies"][extra]
]
pins = [re.sub(r">=([^,;]+)", r"==\1", each) for each in wanted if not each.startswith("fcnet[")]
pip = [sys.executable, "-m", "pip", "install"]
subprocess.run([*pip, f"{ROOT}[test]", *pins], check=True)
subprocess.run([*pip, "--force-reinstall", "--no-deps", ROOT], check=True)  # If it was there.
