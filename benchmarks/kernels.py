"""Race each workload against its fastest peer, on one core. Arguments pick workloads by a word of their title."""

import importlib
import pkgutil
import sys
import time
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from benchmarks import workloads
from benchmarks.workload import Workload
from validation.documents import table

_SECONDS_PER_SIDE = 2.0
_MOST_RUNS = 20


def best_seconds(run: Callable[[], object]) -> float:
    """The least processor time of at least two runs, so that one which compiles never counts."""
    times: list[float] = []
    while len(times) < 2 or (sum(times[1:]) < _SECONDS_PER_SIDE and len(times) < _MOST_RUNS):
        started = time.process_time()
        run()
        times.append(time.process_time() - started)
    return min(times)


def race(workload: Workload) -> list[str]:
    sides = workload.prepare()
    sides.check()
    ours = best_seconds(sides.ours)
    peer_seconds, peer = min(
        (best_seconds(run) / sides.peer_share, name) for name, run in sides.peers.items()
    )
    ratio = peer_seconds / ours
    target = f"{workload.target:g}×" + ("" if ratio >= workload.target else " (missed)")
    return [workload.title, peer, _duration(peer_seconds), _duration(ours), f"{ratio:.1f}×", target]


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def main(words: list[str]) -> None:
    modules = [f"{workloads.__name__}.{found.name}" for found in pkgutil.iter_modules(workloads.__path__)]
    everything = [workload for name in modules for workload in importlib.import_module(name).WORKLOADS]
    with threadpool_limits(1):
        rows = [race(each) for each in everything if not words or any(word in each.title for word in words)]
    print(table(["Workload", "Fastest peer", "Peer", "Nullwise", "Ratio", "Target"], rows))


if __name__ == "__main__":
    main(sys.argv[1:])
