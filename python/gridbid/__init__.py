"""gridbid from Python: exact, audited electricity markets for your own agents.

docs/python.md is the manual.
"""
try:
    import numpy  # noqa: F401
except ImportError as error:
    raise ImportError("gridbid needs numpy; install it with pip, or as python3-numpy") from error

from .environments import Env, ParallelEnv, State, env, parallel_env
from .library import GridbidError, Notice
from .results import clear, frames, run

__all__ = ["Env", "GridbidError", "Notice", "ParallelEnv", "State",
           "clear", "env", "frames", "parallel_env", "run"]
