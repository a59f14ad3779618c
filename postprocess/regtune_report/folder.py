"""Writing a report as one page, or into a folder that may hold other files.

A manifest records the checksum of each file written. Only a file that still matches it is ever
replaced or removed.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from . import ReportError

INDEX = "index.html"
_MANIFEST = ".regtune-report.sha256"


def _entry(name: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


@contextmanager
def _writing(place: str, kind: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ReportError(
            f"cannot write {place}: {error.strerror}; choose another {kind} with -o"
        ) from error


class Folder:
    """Creates the folder, and refuses at once one that cannot take a report."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _writing(f"in {self.path}", "folder"):
            if path.exists() and not path.is_dir():
                raise ReportError(f"{path} is not a folder; give -o a folder's name")
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            self._claim([INDEX], self._own_files())

    def _own_files(self) -> dict[str, str]:
        """The entry of each file that an earlier report wrote and nobody has changed."""
        manifest = self.path / _MANIFEST
        entries = manifest.read_text(errors="replace").splitlines() if manifest.exists() else []
        listed = {entry.partition("  ")[2] for entry in entries}
        present = {
            file.name: _entry(file.name, file.read_bytes())
            for file in self.path.iterdir()
            if file.name in listed and file.is_file()
        }
        return {name: entry for name, entry in present.items() if entry in entries}

    def _claim(self, names: Iterable[str], own: Mapping[str, str]) -> None:
        for name in names:
            if name not in own and os.path.lexists(self.path / name):
                raise ReportError(
                    f"{self.path / name} exists and is not as regtune-report wrote it; "
                    "move it, or choose another folder with -o"
                )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Puts `files` in place of the earlier report, once all of them are on the disk."""
        entries = [_entry(name, content) for name, content in files.items()]
        with (
            _writing(f"in {self.path}", "folder"),
            tempfile.TemporaryDirectory(dir=self.path, prefix=".") as scratch,
        ):
            own = self._own_files()
            self._claim(files, own)
            staged = Path(scratch)
            for name, content in files.items():
                (staged / name).write_bytes(content)

            # The manifest keeps the earlier entries too, so that a stop below leaves no strangers.
            lines = sorted({*entries, *own.values()})
            (staged / _MANIFEST).write_text("".join(f"{line}\n" for line in lines))
            for name in (_MANIFEST, *files):
                (staged / name).replace(self.path / name)
            for name in own.keys() - files.keys():
                (self.path / name).unlink()


class Page:
    """A report that is one file. It replaces only an earlier report."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _writing(str(self.path), "place"):
            if os.path.lexists(path):
                with path.open("rb") as file:
                    if b'content="regtune-report ' not in file.read(1024):
                        raise ReportError(f"{path} exists and is no report; choose another with -o")
            path.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path.parent).close()

    def write(self, files: Mapping[str, bytes]) -> None:
        with (
            _writing(str(self.path), "place"),
            tempfile.TemporaryDirectory(dir=self.path.parent, prefix=".") as scratch,
        ):
            Path(scratch, INDEX).write_bytes(files[INDEX])
            Path(scratch, INDEX).replace(self.path)
