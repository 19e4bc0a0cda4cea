"""Make the map's country outlines again, from the npm package world-atlas 2.0.2.

    npm pack world-atlas@2.0.2
    python tools/outlines.py world-atlas-2.0.2.tgz

The package holds Natural Earth's countries at 1:50 million, as TopoJSON.
"""

import json
import sys
import tarfile
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent.parent / "src" / "fcnet" / "report" / "maps"
STEPS_PER_DEGREE = 100
ANTARCTICA = "010"  # It runs round the pole, where Mercator's projection ends.


def rings(topology):
    """Yield each ring of each country, with longitudes that run on across the date line."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for country in topology["objects"]["countries"]["geometries"]:
        if country.get("id") == ANTARCTICA:
            continue
        for polygon in [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]:
            # A hole is another country, which has an outer ring of its own.
            ring = np.concatenate([arcs[k] if k >= 0 else arcs[~k][::-1] for k in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            yield ring


def on_grid(ring):
    points = np.rint(ring * STEPS_PER_DEGREE).astype(np.int32)
    return points[(points != np.roll(points, 1, axis=0)).any(axis=1)]


def main(archive):
    with tarfile.open(archive) as package:
        topology = json.load(package.extractfile("package/countries-50m.json"))
        licence = package.extractfile("package/LICENSE").read().decode()
    kept = [ring for ring in map(on_grid, rings(topology)) if len(ring) > 2]
    steps = np.diff(np.concatenate(kept), axis=0, prepend=0)
    np.savez_compressed(
        FOLDER / "outlines.npz",
        steps=steps.T.copy(),
        lengths=list(map(len, kept)),
        steps_per_degree=STEPS_PER_DEGREE,
    )
    (FOLDER / "outlines.txt").write_text(
        "outlines.npz is made by tools/outlines.py from Natural Earth 4.1.0, which is in the\n"
        f"public domain, as the npm package world-atlas 2.0.2 gives it. Its licence:\n\n{licence}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
