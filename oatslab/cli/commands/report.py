"""`oatslab report`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.terminal import say
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument(
        "source", type=Path, metavar="SESSION.h5", help="or a result saved by `analyze --out`"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.html", help="must not exist")
    parser.add_argument("--budget", type=Path, metavar="FILE", help="the lab's own terms of uncertainty")


def execute(arguments: Namespace, stop: Stop) -> None:
    oatslab.write_report(arguments.source, arguments.out, budget=arguments.budget)
    say(f"Wrote {arguments.out}.")
