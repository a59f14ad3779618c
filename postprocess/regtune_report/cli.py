"""The command regtune-report."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NoReturn

from . import ReportError, __version__
from .folder import INDEX, Folder, Page
from .result import Result
from .text import printable


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ReportError(f"{message}; see --help")


def _parser() -> _Parser:
    parser = _Parser(
        prog="regtune-report",
        description="Draw regtune's results as one self-contained page. In a folder it is "
        "index.html, with each figure as PNG and PDF and each table as CSV.",
        epilog="example: regtune-report result.h5 -o report.html",
    )
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT.h5")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="PLACE", help="PAGE.html, or a folder"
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


def write(
    paths: Sequence[Path], output: Path, name: str = "", paper: bool = False, reduced: bool = False
) -> Path:
    """Draws the results, and returns the page. `name` stands for a temporary file's."""
    if reduced and not paper:
        raise ReportError("--reduced goes with --paper; leave it out")
    alone = output.suffix.lower() in (".html", ".htm") and not output.is_dir()
    with ExitStack() as stack:
        results = [stack.enter_context(closing(Result(path, name))) for path in paths]
        destination = Page(output) if alone else Folder(output)

        # matplotlib is slow to load, and bad input should not wait for it.
        from . import drawing, page, report
        from .paper import compose as compose_paper

        with drawing.style():
            content = compose_paper(results, reduced) if paper else report.compose(results)
            files = page.render(content, alone)
    destination.write(files)
    return output if alone else output / INDEX


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status: 0, or 2 for bad usage or input."""
    try:
        options = _parser().parse_args(arguments)
        index = write(options.results, options.output, paper=options.paper, reduced=options.reduced)
    except ReportError as error:
        print(f"regtune-report: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"The report is {printable(str(index))}")
    return 0
