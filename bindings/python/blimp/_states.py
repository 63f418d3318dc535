"""A Lua state for each thread, so that threads run side by side.

An object stays in the state that made it, and a thread takes that state's lock to use it. Once a
call has joined objects of two states they share processors, and so from then on one lock.
"""
from __future__ import annotations

import atexit
import itertools
import os
import threading
import weakref
from typing import Iterable

from . import _native

_ages = itertools.count()
_own = threading.local()


class Turns:
    """The lock of one or more states."""

    def __init__(self) -> None:
        self.age = next(_ages)
        self.lock = threading.RLock()
        self.merged: Turns | None = None
        self.depth = 0
        self.lost = False  # in a fork, while another thread had it
        self.dropped: list[tuple[_native.State, int | None, bool]] = []

    def root(self) -> Turns:
        while self.merged:
            self = self.merged
        return self

    def take(self, wait: bool = True) -> Turns | None:
        while True:
            root = self.root()
            if root.lost and wait:
                raise _native.Error("another thread was using this object when the process forked")
            if root.lost or not root.lock.acquire(wait):
                return None
            if not root.merged:
                root.depth += 1
                return root
            root.lock.release()

    def give(self) -> None:
        try:
            while self.dropped and self.depth == 1 and not self.merged:
                native, reference, closes = self.dropped.pop()
                if reference is None:
                    native.close()
                else:
                    native.forget(reference, closes)
        finally:
            self.depth -= 1
            self.lock.release()

    def drop(self, native: _native.State, reference: int | None, closes: bool = False) -> None:
        """Lets go of an object, or with no reference of a state: now, or when its turn ends."""
        self.root().dropped.append((native, reference, closes))
        root = self.take(wait=False)
        if root:
            root.give()


class State:
    def __init__(self) -> None:
        self.native = _native.State()
        self.turns = Turns()
        _states.add(self)

    def __del__(self) -> None:
        if hasattr(self, "turns"):
            self.turns.drop(self.native, None)


_states: weakref.WeakSet[State] = weakref.WeakSet()


def own_state() -> State:
    """The calling thread's. One that has had to join another's turns is replaced."""
    state: State | None = getattr(_own, "state", None)
    if state is None or state.turns.merged or state.turns.lost:
        state = _own.state = State()
    return state


def take_turn(states: Iterable[State]) -> Turns:
    """Waits for the states, which become one group."""
    while True:
        roots = sorted({state.turns.root() for state in states}, key=lambda turns: turns.age)
        eldest = roots[0].take()
        assert eldest
        if len(roots) == 1:
            return eldest
        try:
            other = roots[1].take()
            assert other
            if other is not eldest:
                other.merged = eldest
                eldest.dropped.extend(other.dropped)
            other.give()
        finally:
            eldest.give()


def _after_fork() -> None:
    for state in list(_states):
        root = state.turns.root()
        if root.lock.acquire(False):
            root.lock.release()
        else:
            root.lost = True


def _close_all() -> None:
    """So that a stream stops, and its recording is kept."""
    for state in list(_states):
        state.turns.drop(state.native, None)


os.register_at_fork(after_in_child=_after_fork)
atexit.register(_close_all)
