"""Rerun the experiments of the four papers, and print our figures beside theirs.

    python benchmarks/papers.py [--only NAME ...] [--field FOLDER]

With --field, the methods are also compared on each x,y,z,fold table in FOLDER.
"""

import argparse
from pathlib import Path

from experiments import cervenka, fee, field, sturgill, tatari

PAPERS = {"sturgill": sturgill, "fee": fee, "cervenka": cervenka, "tatari": tatari}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="*", choices=PAPERS, default=list(PAPERS))
    parser.add_argument("--field", type=Path)
    arguments = parser.parse_args()
    for name in arguments.only:
        PAPERS[name].run()
    if arguments.field:
        field.run(arguments.field)


if __name__ == "__main__":
    main()
