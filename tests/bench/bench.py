"""Each row beside its peer, in one run. docs/performance.md gives the method."""

import sys

import against_cvode
import against_fourier
import grids
import scaling
import serving
import tail
import writing

GROUPS = {"kernels": grids.kernels, "adaptive": against_cvode.fronts, "coupled": against_cvode.systems,
          "fourier": against_fourier.periodic, "tables": scaling.tables, "systems": scaling.systems,
          "length": scaling.length, "tail": tail.slowest, "json": writing.doubles, "http": serving.hits,
          "study": serving.study, "growth": serving.growth, "cluster": serving.cluster}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(GROUPS)
    if not set(chosen) <= set(GROUPS):
        sys.exit("choose from: " + " ".join(GROUPS))
    print("| Work | Peer | burgersd | Peer | Ratio | Target |\n|---|---|--:|--:|--:|---|")
    for name in chosen:
        GROUPS[name]()
