"""Make the suites' runs with `fcnet.bench`, and keep the solutions that set records."""

import csv
import json
import shutil
from pathlib import Path
from typing import NamedTuple

import families
import fcnet
from fcnet.bench.scores import SAME
from fcnet.cli.choosing import choose_method

PEER = "highs"


def heading(*titles):
    """Yield the first two rows of a table."""
    yield titles
    yield ["---"] * len(titles)


class Bench(NamedTuple):
    instances: Path
    results: Path
    jobs: int

    def references(self, folder):
        """Return the rows of a folder's reference.csv, by name."""
        with (self._path(folder) / "reference.csv").open(newline="") as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    def measure(self, folder, names, method, seconds, seeds=1):
        """Return each name's runs. `method` is a name, then settings as --set takes them."""
        if folder == "generated":
            sources, reference = {name: families.build(name) for name in names}, None
        elif folder == "inputs":
            sources, reference = names, None
        else:
            sources = [self.path(folder, name) for name in names]
            reference = self._path(folder) / "reference.csv"
        comparison = self._compare(sources, method, seconds, seeds, reference)
        for run in comparison.runs:
            if run.objective is None:
                raise fcnet.FcnetError(f"{method} on {run.instance}: {run.error or run.status}")
            if comparison.gap(run) < -SAME:
                self._keep_record(run)
        return comparison.runs

    def run(self, networks, method, seconds):
        """Return a run for each of some named networks, also where it found no solution."""
        runs = {run.instance: run for run in self._compare(networks, method, seconds).runs}
        return [runs[name] for name in networks]

    def path(self, folder, name):
        """Return the file of a public instance."""
        return next(self._path(folder).glob(f"{name}.*"))

    def _compare(self, sources, method, seconds, seeds=1, reference=None):
        name, *settings = method.split()
        return fcnet.bench.compare(
            sources,
            {method: choose_method(name, None, settings)[1]},
            results=self.results,
            time_limit=seconds,
            seeds=seeds,
            reference=reference,
            jobs=self.jobs,
            retry_failed=True,
        )

    def _path(self, folder):
        path = self.instances / folder
        if folder == "sun" and any(self.instances.glob("*.FCTP")):
            path = self.instances
        if not (path / "reference.csv").is_file():
            raise fcnet.InputError(f"{path} has no reference.csv; see docs/benchmarks.md")
        return path

    def _keep_record(self, run):
        path = self.results / "records" / f"{run.instance}.json"
        if not path.exists() or run.objective < json.loads(path.read_text())["objective"]:
            path.parent.mkdir(exist_ok=True)
            shutil.copy(self.results / "solutions" / run.file_name, path)
