"""`oatslab compare`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.results import deliver, describe_output
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    for name in ("first", "second"):
        parser.add_argument(
            name, type=Path, metavar=name.upper(), help="a result, a factor table or a session"
        )
    describe_output(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    deliver(lambda: oatslab.compare(arguments.first, arguments.second), arguments)
