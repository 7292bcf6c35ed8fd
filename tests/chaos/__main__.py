"""The full chaos run. It exits with status 1 unless every job ends with the result of an undisturbed run."""

import argparse
import secrets
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from tests.chaos import workload
from tests.chaos.rig import VICTIMS, running_rig
from tests.chaos.storm import storm


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="on each back end")
    parser.add_argument("--kills", type=int, default=50, help="on each back end")
    parser.add_argument("--backend", choices=VICTIMS, help="both when left out")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    options = parser.parse_args()
    # The servers are in sessions of their own, and end only if this process unwinds.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))

    directory = Path(tempfile.mkdtemp(prefix="nullwise-chaos-"))
    print(f"Seed {options.seed}. Logs are in {directory}, which is kept if the run fails.", flush=True)
    requests = workload.requests(options.jobs, options.seed)
    expected = [workload.undisturbed(*request) for request in requests]
    faults = []
    for backend in [options.backend] if options.backend else VICTIMS:
        started = time.monotonic()
        with running_rig(directory / backend, backend) as rig:
            outcome = storm(rig, requests, expected, options.kills, options.seed)
        kills = ", ".join(f"{victim} {count}" for victim, count in sorted(outcome.kills.items()))
        print(
            f"{backend}: {outcome.identical} of {outcome.acknowledged} acknowledged jobs successful and identical",
            f"{outcome.kills.total()} kills ({kills}), {outcome.kills_in_mid_job} with a job running",
            f"{outcome.lost_steps} steps lost and run again, {time.monotonic() - started:.0f} s",
            *outcome.faults,
            sep="\n  ",
            flush=True,
        )
        faults += outcome.faults
    if faults:
        sys.exit(1)
    shutil.rmtree(directory)


if __name__ == "__main__":
    main()
