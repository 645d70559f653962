"""The benchmarks, as Markdown: `python -m benchmarks [NAME ...]`, with the names listed in `main`."""

import os
import sys
import warnings


def main(chosen: list[str]) -> None:
    """Run the chosen benchmarks, or all but the long ones on every pair and on suggestions."""
    # The libraries read these when they are imported.
    for name in ("REACTNET_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    import reactnet

    from . import (
        blends,
        brines,
        conditions,
        fits,
        flashes,
        growth,
        intervals,
        latency,
        library_size,
        screening,
        suggestions,
        tenfold,
        throughput,
        timing,
    )

    benchmarks = {
        "peers": throughput.beside_peers,
        "blends": blends.beside_an_ideal_blend,
        "brines": brines.beside_phreeqc,
        "threads": throughput.on_two_threads,
        "conditions": conditions.beside_loadings,
        "flashes": flashes.random_flashes,
        "intervals": intervals.beside_plain_solves,
        "small": latency.small_jobs,
        "tenfold": tenfold.ten_times_the_work,
        "rows": growth.with_rows,
        "amines": growth.with_amines,
        "points": fits.beside_least_squares,
        "library": library_size.with_library_size,
        "pairs": library_size.every_pair,
        "screening": screening.by_energy,
        "suggestions": suggestions.beside_fits,
    }
    if unknown := set(chosen) - set(benchmarks):
        sys.exit(f"Unknown benchmark {', '.join(unknown)}. The choices are {', '.join(benchmarks)}.")
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    print(timing.hardware())
    for name in chosen or [name for name in benchmarks if name not in ("pairs", "screening", "suggestions")]:
        benchmarks[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
