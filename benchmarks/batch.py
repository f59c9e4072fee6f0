"""One `geogrid batch` against one `geogrid grid` command per horizon.

    python benchmarks/batch.py TABLE [--crs CRS] [--skip PATTERN]

Every value column of TABLE is gridded, contoured and mapped. The separate commands run one after
another, each free to use every core, as a shell loop would run them.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomli_w

OUTPUTS = {"output": "tif", "contours": "gpkg", "map": "png"}


def geogrid(*words: object) -> tuple[float, dict]:
    """The seconds that the whole process took, and its JSON object."""
    command = [sys.executable, "-m", "geogrid", *map(str, words), "--json"]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("--crs", default="")
    parser.add_argument("--skip", default="*Elevation", help="columns that are not horizons")
    arguments = parser.parse_args()
    table = arguments.table.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job = {
            "input": str(table),
            "z": ["*", f"!{arguments.skip}"],
            "name": "{z}",
            "crs": arguments.crs,
        }
        job |= {key: f"batch/{{z}}.{suffix}" for key, suffix in OUTPUTS.items()}
        jobs = folder / "jobs.toml"
        jobs.write_text(tomli_w.dumps({"version": 1, "jobs": [job]}), encoding="utf-8")

        # The first run may compile, which neither side should pay for.
        horizons = [job["name"] for job in geogrid("batch", jobs)[1]["jobs"]]
        rerun, _ = geogrid("batch", jobs)
        together, _ = geogrid("batch", jobs, "--force")
        apart = 0.0
        for number, horizon in enumerate(horizons):
            flags = [f"--{key}={folder / f'{number}.{suffix}'}" for key, suffix in OUTPUTS.items()]
            flags += [f"--crs={arguments.crs}"] if arguments.crs else []
            apart += geogrid("grid", table, f"--z={horizon}", *flags)[0]
    print(f"{len(horizons)} separate commands  {apart:6.1f} s")
    print(f"one batch            {together:6.1f} s  {apart / together:.1f} times faster")
    print(f"the batch, up to date{rerun:6.1f} s")


if __name__ == "__main__":
    main()
