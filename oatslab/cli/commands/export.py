"""`oatslab export`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from oatslab.cli.formats import describe_formats, format_options
from oatslab.cli.options import describe_hints, hint_values
from oatslab.cli.terminal import say, warn
from oatslab.engine.stop import Stop
from oatslab.formats.hints import parse_hints
from oatslab.formats.writers.choice import READINGS_FORMATS
from oatslab.formats.writing import write_readings
from oatslab.inputs import read_inputs

_MOST_NAMES = 8


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5", help="or a table that `import` reads")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help=".csv, .tsv, .xlsx, .s2p, .msi or .pln"
    )
    describe_formats(parser, READINGS_FORMATS)
    describe_hints(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    readings = read_inputs([arguments.session], parse_hints(hint_values(arguments), as_options=True))
    options = format_options(arguments)
    losses: list[str] = []
    written = write_readings(readings, arguments.out, arguments.out_format, warn=losses.append, **options)
    warn([*readings.warnings, *losses])
    if len(written) > _MOST_NAMES:
        say(f"Wrote {len(written)} files, {written[0]} to {written[-1]}.")
    else:
        say(f"Wrote {', '.join(map(str, written))}.")
