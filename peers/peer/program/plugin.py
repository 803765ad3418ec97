"""A user's own algorithm: finding its class, and holding it to the interface."""

import functools
import hashlib
import linecache
import math
import numbers
import pickle
import sys
import traceback
import types
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from typing import Any

import numpy as np

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.peer.core.interface import Algorithm, Value
from protocol import Message

_ALWAYS_PLAIN = frozenset([type(None), bool, int, str])


@dataclass(frozen=True)
class Script:
    """A class in a file. It holds the file's text, so that another machine can load it too."""

    path: str
    name: str
    text: str


Plugin = Script | type[Algorithm]


def read_plugin(value: object) -> Plugin:
    """From a class, or from `file.py:Class`."""
    if isinstance(value, Script | type):
        algorithm_of(value)
        return value
    path, _, name = str(value).rpartition(":")
    if not (isinstance(value, str) and path and name.isidentifier()):
        raise InputError(f"{value!r} is neither FILE.py:CLASS nor a class")
    try:
        script = Script(str(Path(path).resolve()), name, decode_source(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, ValueError):
        raise InputError(f"{path} is not Python text") from None
    algorithm_of(script)
    return script


def algorithm_of(plugin: Plugin) -> type[Algorithm]:
    found = _find(plugin) if isinstance(plugin, Script) else plugin
    if not (isinstance(found, type) and issubclass(found, Algorithm)):
        raise InputError(f"{getattr(found, '__name__', found)} must derive from peers.Algorithm")
    name, kinds, columns = found.__name__, found.messages, found.columns
    if not _is_list_of(kinds, type) or not all(issubclass(kind, Message) for kind in kinds):
        raise InputError(f"{name}.messages must be a tuple of Message and State classes")
    if not _is_list_of(columns, str) or len(set(columns)) < len(columns):
        raise InputError(f"{name}.columns must be a tuple of different names, such as ('leader',)")
    return found


def is_portable(plugin: Plugin | None) -> bool:
    """Whether another process could import it."""
    try:
        pickle.dumps(plugin)
    except (pickle.PicklingError, AttributeError):
        return False
    return getattr(plugin, "__module__", None) != "__main__"


def require_portable(plugin: Plugin | None) -> None:
    if not is_portable(plugin):
        raise InputError(
            "workers cannot import a class from the main script or from inside a function: "
            "put it at the top level of a module of its own"
        )


def own_values(algorithm: Algorithm) -> dict[str, Value]:
    """Its columns as plain values. What JSON cannot hold, such as NaN, is None."""
    values: Mapping[str, object] = algorithm.values()
    plain = dict.fromkeys(algorithm.columns)
    for column in values:
        if column not in plain:
            raise ValueError(f"values() gave {column!r}, which is not among its `columns`")
        value: Any = values[column]  # An invariant has this done after every step.
        plain[column] = value if type(value) in _ALWAYS_PLAIN else _plain(column, value)
    return plain


def _plain(column: str, value: object) -> Value:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool):
        return value
    # A subclass of str, such as an enum, is made plain, as some exports cannot write one.
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, int):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    raise TypeError(f"{column!r} is a {type(value).__name__}, not a number, text or None")


def _is_list_of(items: object, kind: type) -> bool:
    return isinstance(items, tuple | list) and all(isinstance(item, kind) for item in items)


def _find(script: Script) -> object:
    names = vars(_run(script.path, script.text))
    if script.name not in names:
        classes = [name for name, each in names.items() if isinstance(each, type)]
        raise InputError(
            f"{Path(script.path).name} has no class {script.name}; {suggest(script.name, classes)}"
        )
    return names[script.name]


@functools.cache
def _run(path: str, text: str) -> types.ModuleType:
    # A name of its own, so that a file called protocol.py hides nothing.
    name = f"peers_algorithm_{hashlib.sha256(f'{path} {text}'.encode()).hexdigest()[:12]}"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = path
    linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)  # The script may import the files beside it.
    try:
        exec(compile(text, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f", line {f.lineno}" for f in reversed(frames) if f.filename == path), "")
        raise InputError(f"{Path(path).name}{line}: {type(error).__name__}: {error}") from error
    return module
