"""`oatslab info`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.cli.terminal import harmless, print_facts, print_json, warn
from oatslab.engine.stop import Stop
from oatslab.session.facts import facts, history


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION.h5")
    parser.add_argument("--log", action="store_true", help="also list the prompts, faults and pauses")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: Namespace, stop: Stop) -> None:
    session = oatslab.open_session(arguments.session)
    if arguments.json:
        print_json(session.info())
    else:
        print_facts(facts(session))
        for time, happening in history(session) if arguments.log else ():
            print(f"{time}  {harmless(happening)}")
    warn(session.warnings)
