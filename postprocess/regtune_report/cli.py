"""The command regtune-report."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NoReturn

from . import ReportError, __version__
from .folder import INDEX, Folder
from .result import Result
from .text import printable


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ReportError(f"{message}; see --help")


def _parser() -> _Parser:
    parser = _Parser(
        prog="regtune-report",
        description="Draw regtune's results as one self-contained page, DIR/index.html, "
        "with each figure as PNG and PDF and each table as CSV.",
        epilog="example: regtune-report result.h5 -o report",
    )
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT.h5")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="DIR", help="the folder to write"
    )
    parser.add_argument(
        "--paper",
        action="store_true",
        help="draw the paper's figures, from jobs/paper.sh's results",
    )
    parser.add_argument(
        "--reduced", action="store_true", help="with --paper: mark them as not of full size"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _run(options: argparse.Namespace) -> Path:
    if options.reduced and not options.paper:
        raise ReportError("--reduced goes with --paper; leave it out")
    with ExitStack() as stack:
        results = [stack.enter_context(closing(Result(path))) for path in options.results]
        folder = Folder(options.output)

        # matplotlib is slow to load, and bad input should not wait for it.
        from . import drawing, page, paper, report

        with drawing.style():
            files = page.render(
                paper.compose(results, options.reduced)
                if options.paper
                else report.compose(results)
            )
    folder.write(files)
    return folder.path / INDEX


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status: 0, or 2 for bad usage or input."""
    try:
        index = _run(_parser().parse_args(arguments))
    except ReportError as error:
        print(f"regtune-report: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"The report is {printable(str(index))}")
    return 0
