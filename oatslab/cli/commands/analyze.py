"""`oatslab analyze`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.analysis import METHODS, find_method
from oatslab.cli.options import describe_hints, describe_options, hint_values, option_values
from oatslab.cli.results import deliver, describe_output
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("method", metavar="METHOD")
    parser.add_argument(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="a session, or what `import` reads"
    )
    describe_options(parser, words, METHODS, find_method)
    parser.add_argument("--antenna-file", type=Path, metavar="FILE", help="describes the antennas anew")
    describe_output(parser)
    describe_hints(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    options = option_values(find_method(arguments.method).options, arguments) | hint_values(arguments)
    options["antenna_file"] = arguments.antenna_file
    deliver(lambda: oatslab.analyze(arguments.method, *arguments.inputs, **options), arguments)
