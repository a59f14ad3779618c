"""The C library, as src/python/bridge.h declares it."""

import atexit
import ctypes
import enum
import functools
import os
import sys
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_uint64, c_void_p
from pathlib import Path

from regtune_command import cure_for_missing

MAX_AXES = 8
_NAME = "libregtune_python.so"


class Status(enum.IntEnum):
    DONE = 0
    BAD_INPUT = 1
    STOPPED = 2
    INTERRUPTED = 3
    FAILED = 4


class Part(ctypes.Structure):
    _fields_ = (
        ("values", c_void_p),
        ("kind", c_uint64),
        ("size", c_uint64),
        ("column_major", c_uint64),
        ("axes", c_uint64),
        ("extent", c_uint64 * MAX_AXES),
    )


class Lent(ctypes.Structure):
    DENSE, LIST, SPARSE, FILES = range(4)
    _fields_ = (
        ("name", c_char_p),
        ("kind", c_uint64),
        ("parts", c_uint64),
        ("part", POINTER(Part)),
    )


Multiply = CFUNCTYPE(c_int, c_int, POINTER(c_double), POINTER(c_double))
Method = CFUNCTYPE(c_int, c_double, POINTER(Part), POINTER(Part))
Lines = CFUNCTYPE(None, c_char_p)
Progress = CFUNCTYPE(None, c_char_p, c_double, c_double)


class Call(ctypes.Structure):
    _fields_ = (
        ("command", c_char_p),
        ("source", c_char_p),
        ("keep", c_char_p),
        ("settings", c_uint64),
        ("setting", POINTER(c_char_p)),
        ("arrays", c_uint64),
        ("array", POINTER(Lent)),
        ("rows", c_uint64),
        ("columns", c_uint64),
        ("multiply", Multiply),
        ("method", Method),
        ("notes", Lines),
        ("warnings", Lines),
        ("progress", Progress),
    )


def _path() -> Path:
    """Beside this file when it is installed, and in the build folder of a checkout."""
    here = Path(__file__).resolve().parent
    if (here / _NAME).exists():
        return here / _NAME
    return Path(os.environ.get("REGTUNE_BUILD") or here.parents[2] / "build") / _NAME


@functools.cache
def library() -> ctypes.CDLL:
    """Its symbols stay local, so that they cannot meet those of h5py's own HDF5."""
    try:
        loaded = ctypes.CDLL(str(_path()))
    except OSError as error:
        missing = Path(str(error).partition(":")[0]).name
        raise ImportError(f"{error}; {cure_for_missing(missing)}") from None
    loaded.regtune_bridge_message.restype = c_char_p
    loaded.regtune_bridge_broadcast.argtypes = (c_void_p, c_uint64, c_int)
    return loaded


def message() -> str:
    return str(library().regtune_bridge_message().decode(errors="replace"))


def _stop() -> None:
    # After an uncaught exception, this would wait for ranks that mpirun should end.
    if place()[1] == 1 or not hasattr(sys, "last_value"):
        library().regtune_bridge_stop()


@functools.cache
def place() -> tuple[int, int]:
    """This process's rank, and the number of ranks. The first call starts MPI."""
    rank, ranks = c_int(), c_int()
    if library().regtune_bridge_start(ctypes.byref(rank), ctypes.byref(ranks)):
        raise RuntimeError(message())
    atexit.register(_stop)
    return rank.value, ranks.value


def is_first() -> bool:
    """Whether this is rank 0, without starting MPI for the question."""
    if place.cache_info().currsize:
        return place()[0] == 0
    return all(os.environ.get(name, "0") == "0" for name in ("PMIX_RANK", "PMI_RANK"))


def first_with(content: bytes | None) -> bytes | None:
    """Collective. The content of the lowest rank that has any."""
    rank, ranks = place()
    if ranks == 1:
        return content
    root = library().regtune_bridge_first(content is not None)
    if root < 0:
        return None
    size = c_uint64(len(content or b""))
    library().regtune_bridge_broadcast(ctypes.byref(size), 8, root)
    room = ctypes.create_string_buffer(
        (content if rank == root else None) or size.value, size.value
    )
    library().regtune_bridge_broadcast(room, size.value, root)
    return room.raw
