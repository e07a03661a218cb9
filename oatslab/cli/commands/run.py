"""`oatslab run`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.measuring import attend, describe_attendance
from oatslab.engine.journal import Listener
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--station", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True, metavar="SESSION.h5", help="must not exist")
    describe_attendance(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    def measure(listener: Listener) -> oatslab.Session:
        plan, station = oatslab.load_plan(arguments.plan), oatslab.load_station(arguments.station)
        return oatslab.run(
            plan,
            station,
            arguments.out,
            yes=arguments.yes,
            notes=arguments.notes,
            on_event=listener,
            stop=stop,
        )

    attend(measure, arguments.out, events=arguments.events, asks=not arguments.yes)
