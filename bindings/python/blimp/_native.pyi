from typing import Any, Callable

version: str

class Error(ValueError):
    code: str

class Samples:
    rate: float
    def __init__(self, frames: int, channels: int, rate: float) -> None: ...

class State:
    def call(
        self,
        target: object,
        name: bytes | None,
        arguments: list[object],
        rate: float,
        adopt: Callable[[str, int, Any], object],
        warnings: list[str],
    ) -> list[Any]: ...
    def forget(self, reference: int, closes: bool) -> None: ...
    def close(self) -> None: ...
