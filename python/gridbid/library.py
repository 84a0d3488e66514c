"""libgridbid, through ctypes. gridbid/library.h describes each call."""
from __future__ import annotations

import ctypes
import functools
import json
import math
import os
import sys
import warnings
from ctypes import c_char_p, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any, Mapping

OFFERS = -2**63  # in place of an action

# Each function's result, and its arguments after the handle.
CALLS: dict[str, tuple[Any, ...]] = {
    "close": (None,),
    "error": (c_char_p,),
    "open": (c_int, c_char_p),
    "reset": (c_int, c_int64, c_int64),
    "begin": (c_int, c_void_p),
    "offer": (c_int, c_int, c_void_p, c_int, c_int),
    "evaluate": (c_int, c_void_p, c_void_p),
    "commit": (c_int, c_void_p, c_void_p),
    "read": (c_char_p, c_char_p, c_char_p),
    "save": (c_int64,),
    "restore": (c_int, c_int64),
    "forget": (c_int, c_int64),
}


class GridbidError(ValueError):
    """Bad input or a failed round, with gridbid's own message."""


class Notice(UserWarning):
    """Something that gridbid assumed or left out."""


def find_library() -> Path:
    if os.getenv("GRIDBID_LIBRARY"):
        return Path(os.environ["GRIDBID_LIBRARY"])
    package = Path(__file__).resolve().parent
    in_wheel, in_checkout, in_prefix = "home/lib*", "../../build", "../../../../lib*"
    for folder in (in_wheel, in_wheel + "/*", in_checkout, in_prefix, in_prefix + "/*"):
        if folder.startswith(in_prefix) and package.parent.name != "dist-packages":
            continue
        for path in sorted(package.glob(folder + "/libgridbid.so.1")):
            return path.resolve()
    raise GridbidError("cannot find libgridbid.so; run make, or set GRIDBID_LIBRARY")


@functools.lru_cache(maxsize=None)
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(find_library()))
    library.gridbid_new.restype = c_void_p
    for name, (result, *arguments) in CALLS.items():
        function = getattr(library, "gridbid_" + name)
        function.restype, function.argtypes = result, [c_void_p, *arguments]
    return library


def plain(value: Any, name: str) -> Any:
    """A value as JSON can hold it. The largest number stands for infinity."""
    if hasattr(value, "tolist"):  # from numpy or pandas
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(part, str(key)) for key, part in value.items() if part is not None}
    if isinstance(value, (list, tuple, range)):
        return [plain(part, name) for part in value]
    if isinstance(value, float) and math.isinf(value):
        return math.copysign(sys.float_info.max, value)
    if not isinstance(value, (str, int, float)) or value != value:
        raise GridbidError(f"{name} has {value!r}, but takes only numbers, text, lists and dicts")
    return value


class Handle:
    """One market."""

    def __init__(self, description: Mapping[str, Any]) -> None:
        self.pointer: c_void_p | None = None
        self.library = load()
        pointer = self.library.gridbid_new()
        if not pointer:
            raise MemoryError("there is no memory for a market")
        self.pointer = c_void_p(pointer)
        self.call("open", json.dumps(plain(description, "the description")).encode())
        self.warn()

    def close(self) -> None:
        pointer, self.pointer = self.pointer, None
        if pointer:
            self.library.gridbid_close(pointer)

    __del__ = close

    def error(self) -> GridbidError:
        return GridbidError(self.library.gridbid_error(self.pointer).decode(errors="replace"))

    def result_of(self, name: str, *arguments: Any) -> Any:
        if not self.pointer:
            raise GridbidError("the market is closed")
        return getattr(self.library, "gridbid_" + name)(self.pointer, *arguments)

    def call(self, name: str, *arguments: Any) -> None:
        if self.result_of(name, *arguments):
            raise self.error()

    def read(self, question: str, **options: Any) -> Any:
        text = json.dumps(plain(options, "the options")).encode()
        answer = self.result_of("read", question.encode(), text)
        if answer is None:
            raise self.error()
        if question != "notices":
            self.warn()
        return json.loads(answer.decode(errors="replace"))

    def warn(self) -> None:
        for text in self.read("notices"):
            warnings.warn(text, Notice, stacklevel=4)
