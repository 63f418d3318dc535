"""Python's functions and methods, made from the reference's list in _api.py."""
from __future__ import annotations

import inspect
import warnings
from collections.abc import Mapping
from typing import Any, Callable

import numpy as np

from ._api import FUNCTIONS, KEYWORDS, METHODS, TAKE_RATE_FROM_BUFFER
from ._arrays import Buffer, check_writable, from_samples, to_samples, unmasked
from ._calls import CLASSES, METHODS_OF_TABLES, Object, Warning, call, results
from ._calls import default_is_chosen, default_rate, doubt_of_guess
from ._native import Error

# Its parameters; whether the last is a table of options; and its text.
Entry = tuple[tuple[str, ...], bool, str]

_IN_PLACE = {"set", "mix", "scale"}


def _arrange(entry: Entry, given: tuple[Any, ...], named: dict[str, Any]) -> list[Any]:
    """Keywords fill the parameters of their names, and the rest are the table of options."""
    names, has_options, _ = entry
    values = list(given)
    for place in range(len(given), len(names) - has_options):
        values.append(named.pop(names[place], None))
    if named and not has_options:
        raise TypeError(f"unexpected keyword '{next(iter(named))}'; the parameters are {names}")
    if named and len(values) == len(names):
        values[-1] = {**values[-1], **named}
    elif named:
        values.append(named)
    return values


def _described(function: Callable[..., Any], name: str, entry: Entry) -> Callable[..., Any]:
    names, has_options, function.__doc__ = entry
    function.__module__, function.__qualname__ = "blimp", name
    function.__name__ = name.split(".")[-1]
    plain = ("self",) * ("." in name) + names[: len(names) - has_options]
    parameters = [inspect.Parameter(one, inspect.Parameter.POSITIONAL_OR_KEYWORD) for one in plain]
    parameters += [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)] * has_options
    setattr(function, "__signature__", inspect.Signature(parameters))
    return function


def _buffer_of(options: Any) -> Buffer | None:
    """blimp.buffer(data=array) is a copy, at the rate that it is given."""
    if not (isinstance(options, dict) and hasattr(options.get("data"), "__array__")):
        return None
    data = unmasked(options["data"], "data")
    stand_in = call(None, "buffer", [{**options, "data": []}])[0]
    rate = stand_in._rate if "rate" in options else getattr(data, "_rate", None)
    if not rate and not default_is_chosen():
        warnings.warn(doubt_of_guess("data"), Warning, stacklevel=3)
    return from_samples(to_samples(np.asarray(data), "data", rate or default_rate()))


def _check_places(name: str, places: tuple[str, ...], given: tuple[Any, ...]) -> None:
    """After its places a function takes only a dict of options."""
    further = given[len(places):]
    if further[1:] or not isinstance(further[0], (Mapping, list, tuple, type(None))):
        first = ", ".join(places) + " and then " if places else ""
        raise TypeError(f"{name}() takes {first}keywords: {', '.join(KEYWORDS[name])}")


def _array_rate(named: dict[str, Any]) -> float | None:
    """Takes `rate` out of the keywords. It is checked as any other rate is."""
    rate = named.pop("rate", None)
    return None if rate is None else call(None, "buffer", [{"data": [], "rate": rate}])[0].rate()


def _function(name: str, entry: Entry) -> Callable[..., Any]:
    places = entry[0][:-1]

    def function(*given: Any, **named: Any) -> Any:
        if name in KEYWORDS and given[len(places):]:
            _check_places(name, places, given)
        rate = _array_rate(named) if name in TAKE_RATE_FROM_BUFFER else None
        values = _arrange(entry, given, named) if named else given
        made = _buffer_of(values[0]) if name == "buffer" and values else None
        if made is not None:
            return made
        found = call(None, name, values, entry[0], rate)
        return found[0] if name == "load" else results(found)  # without the name of its kind

    return _described(function, name, entry)


def _method(owner: str, name: str, entry: Entry) -> Callable[..., Any]:
    def method(self: Object, *given: Any, **named: Any) -> Any:
        values = _arrange(entry, given, named) if named else given
        if name != "add" or not values or not isinstance(values[0], np.ndarray):
            return results(call(self, name, values, entry[0]), self)
        check_writable(values[0], name)
        changed = from_samples(to_samples(values[0], "buffer", default_rate()))
        call(self, name, [changed, *values[1:]], entry[0])
        values[0][...] = changed.reshape(values[0].shape)

    return _described(method, f"{owner}.{name}", entry)


def _buffer_method(name: str, entry: Entry) -> Callable[..., Any]:
    def method(self: Buffer, *given: Any, **named: Any) -> Any:
        if name in _IN_PLACE:
            check_writable(self, name)
        samples = to_samples(self, "self", default_rate(), self.shape[-1] if self.ndim else None)
        found = call(samples, name, _arrange(entry, given, named) if named else given, entry[0])
        if name in _IN_PLACE and samples is not self._samples:
            self[...] = from_samples(samples).reshape(self.shape)
        return results(found, self)

    return _described(method, f"Buffer.{name}", entry)


def _rate(self: Buffer) -> float:
    """Samples a second."""
    rate = self._rate or default_rate()
    return int(rate) if rate.is_integer() else rate


def make() -> dict[str, Any]:
    """Every function and class, by its name."""
    made: dict[str, Any] = {name: _function(name, entry) for name, entry in FUNCTIONS.items()}
    for owner, methods in METHODS.items():
        if owner == "Buffer":
            for name, entry in methods.items():
                setattr(Buffer, name, _rate if name == "rate" else _buffer_method(name, entry))
        elif owner == "Experiment":
            METHODS_OF_TABLES.update(methods)
        else:
            fields: dict[str, Any] = {
                name: _method(owner, name, entry) for name, entry in methods.items()
            }
            made[owner] = type(owner, (Object,), {"__module__": "blimp", **fields})
            CLASSES[f"blimp.{owner.lower()}"] = made[owner]
    return {**made, "Buffer": Buffer, "Error": Error, "Warning": Warning}
