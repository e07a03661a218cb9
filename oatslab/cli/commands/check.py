"""`oatslab check`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import oatslab
from oatslab.cli.terminal import clock, print_facts, print_json, warn
from oatslab.engine.stop import Stop


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("--station", type=Path, required=True)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: Namespace, stop: Stop) -> None:
    forecast = oatslab.check(oatslab.load_plan(arguments.plan), oatslab.load_station(arguments.station))
    if arguments.json:
        print_json(asdict(forecast))
    else:
        saved_s = max(forecast.duration_s - forecast.continuous_duration_s, 0)
        print_facts(
            {
                "Points": str(forecast.points),
                "Duration": f"about {clock(forecast.duration_s)} on the range, and the operator's time",
                "Continuous": f"about {clock(forecast.continuous_duration_s)}, saving {clock(saved_s)}",
                "Session": f"{forecast.size_bytes / 1e6:,.1f} MB",
                "Prompts": "\n".join(forecast.prompts) or "none",
            }
            | ({"Remarks": "\n".join(forecast.remarks)} if forecast.remarks else {})
        )
    warn(forecast.warnings)
