"""`oatslab analyze`. Its options are those of the method that is named."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import oatslab
from oatslab.analysis import METHODS, find_method
from oatslab.cli.results import deliver, describe_output
from oatslab.engine.stop import Stop
from oatslab.formats.output import refuse_existing


def describe(parser: ArgumentParser, words: Sequence[str]) -> None:
    parser.add_argument("method", metavar="METHOD")
    parser.add_argument(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="a session, or what `import` reads"
    )
    describe_output(parser)
    if name := next((word for word in words if word in METHODS), None):
        method = find_method(name)
        parser.description = method.summary
        for option in method.options:
            flag, text = "--" + option.name.replace("_", "-"), option.help.replace("%", "%%")
            if option.kind == "flag":
                parser.add_argument(flag, action="store_true", default=None, help=text)
            else:
                parser.add_argument(flag, metavar=option.kind.upper(), help=text)
    elif words and not words[0].startswith("-"):
        find_method(words[0])  # says which there are
    else:
        listing = "\n".join(f"  {each:<13}{find_method(each).summary}" for each in METHODS)
        parser.epilog = f"methods:\n{listing}\n\n`oatslab analyze METHOD --help` lists a method's options."


def execute(arguments: Namespace, stop: Stop) -> None:
    if arguments.out:
        refuse_existing(arguments.out)
    options = {
        option.name: getattr(arguments, option.name) for option in find_method(arguments.method).options
    }
    deliver(oatslab.analyze(arguments.method, *arguments.inputs, **options), arguments)
