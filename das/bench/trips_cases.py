"""Where the manual of release 0.1.0 told programs to find `run_seed`."""

from das.bench.trips.couplers import run_seed

__all__ = ["run_seed"]
