"""`oatslab replay`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.measuring import attend, describe_events
from oatslab.engine.journal import Listener
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5")
    parser.add_argument("--out", type=Path, metavar="NEW.h5", help="keep the replay as a new session")
    parser.add_argument(
        "--speed", type=float, help="times the recorded pace; by default, as fast as possible"
    )
    describe_events(parser)


def execute(arguments: Namespace, stop: Stop) -> None:
    def measure(listener: Listener) -> oatslab.Session:
        return oatslab.replay(
            arguments.session, arguments.out, speed=arguments.speed, on_event=listener, stop=stop
        )

    attend(measure, None, events=arguments.events, asks=False, store=arguments.out is not None)
