"""Each row beside its peer, in one run. docs/performance.md gives the method."""

import sys

import serving
import solving

GROUPS = {"kernels": solving.kernels, "adaptive": solving.adaptive, "tables": solving.tables,
          "systems": solving.systems, "json": solving.writing, "http": serving.hits, "study": serving.study,
          "growth": serving.growth, "cluster": serving.cluster}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(GROUPS)
    if not set(chosen) <= set(GROUPS):
        sys.exit("choose from: " + " ".join(GROUPS))
    print("| Work | Peer | burgersd | Peer | Ratio | Target |\n|---|---|--:|--:|--:|---|")
    for name in chosen:
        GROUPS[name]()
