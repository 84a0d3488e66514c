"""Gymnasium's spaces and base classes where it is installed, and stand-ins where it is not."""
from __future__ import annotations

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Space:
    def __init__(self) -> None:
        self.seed()

    def seed(self, seed: int | None = None) -> None:
        self.np_random = np.random.default_rng(seed)

    def contains(self, value: Any) -> bool:
        raise NotImplementedError

    def __contains__(self, value: Any) -> bool:
        return self.contains(value)


class PlainDiscrete(Space):
    """The whole numbers from 0 to n - 1."""

    shape, dtype = (), np.dtype(np.int64)

    def __init__(self, n: int) -> None:
        super().__init__()
        self.n = n

    def __repr__(self) -> str:
        return f"Discrete({self.n})"

    def sample(self) -> int:
        return int(self.np_random.integers(self.n))

    def contains(self, value: Any) -> bool:
        return isinstance(value, (int, np.integer)) and bool(0 <= value < self.n)


class PlainBox(Space):
    """Arrays between two bounds."""

    def __init__(self, low: NDArray[Any], high: NDArray[Any], dtype: Any) -> None:
        super().__init__()
        self.low, self.high, self.shape, self.dtype = low, high, low.shape, np.dtype(dtype)

    def __repr__(self) -> str:
        return f"Box({self.low.tolist()}, {self.high.tolist()})"

    def sample(self) -> NDArray[np.float64]:
        is_bounded = np.isfinite(self.low) & np.isfinite(self.high)
        within = self.np_random.uniform(np.where(is_bounded, self.low, 0),
                                        np.where(is_bounded, self.high, 1))
        return np.asarray(np.clip(within, self.low, self.high))

    def contains(self, value: Any) -> bool:
        if np.shape(value) != self.shape:
            return False
        return bool(np.all(value >= self.low) and np.all(value <= self.high))


def optional(module: str, name: str, stand_in: type) -> Any:
    try:
        return getattr(importlib.import_module(module), name)
    except ImportError:
        return stand_in


Discrete = optional("gymnasium.spaces", "Discrete", PlainDiscrete)
Box = optional("gymnasium.spaces", "Box", PlainBox)
SingleBase = optional("gymnasium", "Env", object)
ParallelBase = optional("pettingzoo", "ParallelEnv", object)
