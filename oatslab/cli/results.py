"""A result on the terminal."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

import oatslab
from oatslab.cli.terminal import harmless, print_json, say, warn
from oatslab.formats.output import refuse_existing
from oatslab.formats.writing import write_result
from oatslab.report.labels import display, heading
from oatslab.result import Result


def describe_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the result as a table (.csv or .json)"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write the result with its plots")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def deliver(compute: Callable[[], Result], arguments: Namespace) -> None:
    """As the options of `describe_output` ask."""
    files = [path for path in (arguments.out, arguments.report) if path]
    for path in files:
        refuse_existing(path)
    result = compute()
    if arguments.out:
        write_result(result, arguments.out)
    if arguments.report:
        oatslab.write_report(result, arguments.report)
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_table(result)
    warn(result.warnings)
    for path in files:
        say(f"Wrote {path}.")


def print_table(result: Result) -> None:
    columns = []
    for name in result.columns:
        cells = [row.get(name) for row in result.rows]
        label, _, unit = heading(name).partition(" (")
        texts = [label, unit and f"({unit}", *(harmless(display(name, cell)) for cell in cells)]
        align = str.ljust if any(isinstance(cell, str) for cell in cells) else str.rjust
        width = max(map(len, texts))
        columns.append([align(text, width) for text in texts])
    lines = ("  ".join(line).rstrip() for line in zip(*columns, strict=True))
    print(harmless(result.title), *lines, sep="\n", flush=True)
