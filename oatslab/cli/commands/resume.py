"""`oatslab resume`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.measuring import attend, describe_attendance
from oatslab.engine.journal import Listener
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5")
    parser.add_argument("--station", type=Path, help="by default, the one stored in the session")
    describe_attendance(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    def measure(listener: Listener) -> oatslab.Session:
        station = arguments.station and oatslab.load_station(arguments.station)
        return oatslab.resume(
            arguments.session, station, yes=arguments.yes, notes=arguments.notes, on_event=listener, stop=stop
        )

    attend(measure, arguments.session, events=arguments.events, asks=not arguments.yes)
