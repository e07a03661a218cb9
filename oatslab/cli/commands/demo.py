"""`oatslab demo`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

from oatslab import demo
from oatslab.bundled import copy_configs, make_folder
from oatslab.cli.progress import Display
from oatslab.cli.results import print_table
from oatslab.cli.terminal import say, warn
from oatslab.engine.stop import Stop
from oatslab.formats.output import refuse_existing
from oatslab.reporting import write_page


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="by default, a new folder called oatslab-demo"
    )


def execute(arguments: Namespace, stop: Stop) -> None:
    names = (Path("oatslab-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
    folder = arguments.out or next(name for name in names if not name.exists())
    report = folder / "report.html"
    make_folder(folder)
    for path in [report, *(folder / each.session_name for each in demo.MEASUREMENTS)]:
        refuse_existing(path)
    copy_configs(folder)
    parts = []
    for measurement in demo.MEASUREMENTS:
        say(f"\noatslab run plans/{measurement.plan}.yaml --station stations/{measurement.station}.yaml")
        with closing(Display(show_prompts=True)) as display:
            session, result = demo.measure(measurement, folder, display.show, stop)
        print_table(demo.summary(measurement, result))
        warn(each for each in result.warnings if each not in {*display.shown_warnings, *session.warnings})
        parts.append((session, result))
    write_page(report, "oatslab demo", parts)
    say(f"\nThe plans and sessions are in {folder}. Open {report} in a browser.")
