"""Calls into Lua: Python's values on the way in, and the objects that come out."""
from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Callable, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._api import BUFFER_NAMES
from ._arrays import Buffer, from_samples, to_samples, unmasked
from ._native import Error, Samples
from ._states import State, own_state, take_turn

_PLAIN = {float, int, bool, complex, type(None)}
_MOST_DEPTH = 64
_RATE_ADVICE = "give rate=, or set blimp.rate"

CLASSES: dict[str, type[Object]] = {}


class Warning(UserWarning):
    """A result is poorer than was asked for."""

    __module__ = "blimp"


class UnchosenRate(int):
    """`blimp.rate`, until a program sets it."""


class Object:
    """One of Lua's userdata. It is freed when Python lets go of it, or by `close` or `with`."""

    def __new__(cls, state: object = None, *rest: object, **named: object) -> Any:
        if not isinstance(state, State):
            raise TypeError(f"a {cls.__name__} is made by one of blimp's functions")
        return super().__new__(cls)

    def __init__(self, state: State, reference: int) -> None:
        self._state = state
        self._reference = reference
        self._lent = False  # to Lua, which may have kept it
        self._rate_is_chosen = True  # by the program, and not left to an UnchosenRate

    def __del__(self) -> None:
        closes = not self._lent and type(self).__name__ != "Stream"  # which plays on
        self._state.turns.drop(self._state.native, self._reference, closes)

    def close(self) -> None:
        """Frees it now. A chain that holds it is not harmed."""
        call(self, "close", ())

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{call(self, None, ())[0]}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"{self!r} cannot be pickled or copied: make it where it is used")


class Table(dict[str, Any]):
    """A result with further fields and methods, which are not among its items."""

    def __init__(self, contents: dict[str, Any], handle: Object) -> None:
        super().__init__(contents)
        self._handle = handle

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self:
            return self[name]
        if name in METHODS_OF_TABLES:
            handle = self._handle
            return lambda *given, **named: results(call(handle, name, (*given, named or None)))
        value = call(self._handle, name, ())[0]
        if value is None:
            raise AttributeError(name)
        return value

    def __missing__(self, name: str) -> Any:
        try:
            return getattr(self, name)
        except AttributeError:
            raise KeyError(name) from None

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


METHODS_OF_TABLES = {"write"}


class _Context(NamedTuple):
    """What the other arguments tell of a plain array."""

    rate: float
    rate_is_chosen: bool
    channels: int | None = None


class _Arguments:
    """Makes values that the native module can push, and notes the objects among them."""

    def __init__(self, context: Callable[[], _Context]) -> None:
        self.context = context
        self.objects: list[Object] = []
        self.buffer_rates: dict[str, float] = {}  # of those that have one
        self.guessed: str | None = None  # the name of an array whose rate nobody chose

    def lower(self, value: Any, name: str, depth: int = 0) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is str:
            return os.fsencode(value)
        if depth > _MOST_DEPTH:
            raise Error(f"'{name}' nests too deeply, or holds itself")
        if kind is list or kind is tuple:
            if name in BUFFER_NAMES and value and isinstance(value[0], (int, float, np.number)):
                return self.unusual(np.array(value) * 1.0, name, depth)
            return [
                item if type(item) in _PLAIN else self.lower(item, name, depth + 1)
                for item in value
            ]
        if kind is dict:
            return self.table(value, depth)
        return self.unusual(value, name, depth)

    def table(self, value: Mapping[Any, Any], depth: int) -> dict[Any, Any]:
        table = {}
        for key, item in value.items():
            name = key.rstrip("_") if isinstance(key, str) else key  # as in from_
            lowered = item if type(item) in _PLAIN else self.lower(item, name, depth + 1)
            table[name.encode() if type(name) is str else self.lower(name, "a key")] = lowered
        return table

    def unusual(self, value: Any, name: str, depth: int) -> Any:
        if isinstance(value, Object):
            value._lent = True
            self.objects.append(value)
            return value._state.native, value._reference
        if isinstance(value, np.generic):
            plain = float(value) if isinstance(value, np.floating) else value.item()
            return self.lower(plain, name)
        if isinstance(value, (str, bytes, os.PathLike)):
            return os.fsencode(value)
        if hasattr(value, "__array__"):
            array = unmasked(np.asanyarray(value), name)
            if name in BUFFER_NAMES and array.ndim:
                return self.samples(array, name)
            return self.lower(array.tolist(), name, depth + 1)
        if isinstance(value, Mapping):
            return self.table(value, depth)
        if isinstance(value, Sequence):
            return self.lower(list(value), name, depth + 1)
        if isinstance(value, (int, float, complex)) or callable(value):
            return value
        raise Error(f"'{name}' cannot be a {type(value).__name__}")

    def samples(self, array: NDArray[Any], name: str) -> Samples:
        rate, is_chosen, channels = self.context()
        if isinstance(array, Buffer) and array._rate:
            self.buffer_rates[name] = array._rate
        elif not is_chosen:
            self.guessed = name
        return to_samples(array, name, rate, channels)


def default_rate() -> float:
    rate = sys.modules["blimp"].rate
    if not isinstance(rate, (int, float, np.number)):
        raise Error(f"'blimp.rate' must be a number, not {rate!r}")
    return float(rate)


def _options_of(values: Sequence[Any]) -> Mapping[str, Any]:
    return values[-1] if values and isinstance(values[-1], Mapping) else {}


def default_is_chosen() -> bool:
    return not isinstance(sys.modules["blimp"].rate, UnchosenRate)


def _context(target: object, values: Sequence[Any], rate: Any) -> _Context:
    options = _options_of(values)
    user = options.get("chain", target)
    if isinstance(user, CLASSES["blimp.processor"]):
        is_chosen = user._rate_is_chosen or default_is_chosen()
        return _Context(call(user, "rate", ())[0], is_chosen, call(user, "inputs", ())[0])
    rate = rate or options.get("rate")
    listed = values[0] if values and type(values[0]) in (list, tuple) else ()
    for other in (target, *options.values(), *listed):
        if rate is None and isinstance(other, Buffer):
            rate = other._rate
    if isinstance(rate, (int, float, np.number)):
        return _Context(float(rate), True)
    return _Context(default_rate(), default_is_chosen())


def doubt_of_guess(name: str) -> str:
    """NumPy drops a buffer's rate so easily that a default which nobody chose is not believed."""
    return f"'{name}' is a plain array, so it is taken as {default_rate():g} Hz: {_RATE_ADVICE}"


def _doubts(arguments: _Arguments, result: object) -> list[str]:
    """A new processor keeps its doubt until it is given a sound, unless it has resampled one."""
    if not isinstance(result, Object):
        return [doubt_of_guess(arguments.guessed)] if arguments.guessed else []
    return [
        f"'{option}' is at {own:g} Hz, and is resampled to {default_rate():g} Hz: {_RATE_ADVICE}"
        for option, own in arguments.buffer_rates.items()
        if not result._rate_is_chosen and own != default_rate()
    ]


def call(
    target: Object | Samples | None,
    name: str | None,
    values: Sequence[Any],
    names: Sequence[str] = (),
    array_rate: float | None = None,
) -> list[Any]:
    """Calls a function of the module, or a method. `names` are those of its parameters."""
    owner = from_samples(target) if isinstance(target, Samples) else target
    arguments = _Arguments(lambda: _context(owner, values, array_rate))
    lowered = [
        value if type(value) in _PLAIN else arguments.lower(value, names[i] if names[i:] else "")
        for i, value in enumerate(values)
    ]
    for option, own in arguments.buffer_rates.items():
        if array_rate not in (None, own):
            raise Error(f"'{option}' is at {own:g} Hz, not {array_rate}: resample() changes that")
    states, subject = [one._state for one in arguments.objects], target
    if isinstance(target, Object):
        states.insert(0, target._state)
    state = states[0] if states else own_state()

    def adopt(kind: str, reference: int, contents: Any) -> object:
        if kind == "buffer":
            return from_samples(contents)
        handle = CLASSES.get(kind, Object)(state, reference)
        handle._rate_is_chosen = (
            default_is_chosen()
            or _options_of(values).get("rate") is not None
            or any(one._rate_is_chosen for one in arguments.objects)
        )
        return Table(contents, handle) if kind == "table" else handle

    said: list[str] = []
    rate = default_rate()
    turns = take_turn(states) if states[1:] else state.turns.take()
    assert turns
    try:
        found = state.native.call(
            (state.native, subject._reference) if isinstance(subject, Object) else subject,
            name.encode() if name else None,
            lowered,
            rate,
            adopt,
            said,
        )
    finally:
        turns.give()
    if found and found[0] is not Ellipsis and (arguments.guessed or arguments.buffer_rates):
        said += _doubts(arguments, found[0])
    for text in said:
        warnings.warn(text, Warning, stacklevel=3)
    return found


def results(found: list[Any], target: object = None) -> Any:
    """None, one value, or a tuple."""
    if len(found) == 1:
        return target if found[0] is Ellipsis else found[0]
    return tuple(found) or None
