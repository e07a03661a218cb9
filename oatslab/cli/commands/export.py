"""`oatslab export`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.terminal import say, warn
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.csv", help="must not exist")


def execute(arguments: Namespace, stop: Stop) -> None:
    session = oatslab.open_session(arguments.session)
    written = session.export(arguments.out)
    warn(session.warnings)
    say(f"Wrote {', '.join(map(str, written))}.")
