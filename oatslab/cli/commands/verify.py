"""`oatslab verify`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import oatslab
from oatslab.cli.terminal import harmless, print_json
from oatslab.engine.stop import Stop
from oatslab.errors import MeasurementError


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: Namespace, stop: Stop) -> None:
    found = oatslab.verify(arguments.session)
    if arguments.json:
        print_json({"passed": found.passed, **asdict(found)})
    else:
        print(f"SHA-256 {found.sha256}")
        for check in found.checks:
            print(
                f"{'ok' if check.passed else 'FAILED':<8}{check.subject}: {harmless(check.finding)}",
                flush=True,
            )
    if not found.passed:
        raise MeasurementError(f"{arguments.session}: failed verification.")
