"""The slow tail of the textbook problems."""

import statistics

from native import reference, solve_once
from timing import row


def slowest(count=10):
    """Each problem is solved once, after one solve to warm up. Those that fail or warn are timed too."""
    specs = {name: {**line["spec"], "tolerance": 1e-6} for name, line in reference("textbook").items()}
    solve_once(next(iter(specs.values())))
    runs = sorted(((*solve_once(spec), name) for name, spec in specs.items()), reverse=True)
    median = statistics.median(seconds for seconds, _, _ in runs)
    for seconds, succeeded, name in runs[:count]:
        row(f"`{name}` to 1e-6" + ("" if succeeded else " (not reached)"), f"the median of {len(runs)} problems",
            1e3 * seconds, 1e3 * median, "ms", seconds / median)
