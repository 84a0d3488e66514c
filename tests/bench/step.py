"""Prints the seconds for a step of four firms and for an empty step, and the growth in memory."""
import resource
import time

import numpy as np

import gridbid

NAMES = ["G1", "G2", "G3", "G4"]
ACTIONS = [{name: (7 * r + 11 * k) % 41 for k, name in enumerate(NAMES)} for r in range(1000)]


class Empty:
    """It returns the same dictionaries, and does no other work."""

    seen = np.zeros(4)

    def step(self, actions):
        return ({name: self.seen for name in actions}, {name: 0.0 for name in actions},
                {name: False for name in actions}, {name: False for name in actions},
                {name: {} for name in actions})


def seconds_per_step(env, thousands):
    start = time.process_time()
    for _ in range(thousands):
        for actions in ACTIONS:
            env.step(actions)
    return (time.process_time() - start) / thousands / len(ACTIONS)


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


env = gridbid.parallel_env(units=[{"capacity": 30, "cost": 10}] * 4, demand=72, rounds=10**6)
env.reset(seed=1)
ours, empty, peaks = [], [], []
for _ in range(10):
    ours.append(seconds_per_step(env, 100))
    empty.append(seconds_per_step(Empty(), 100))
    peaks.append(peak())
print(min(ours), min(empty), peaks[-1] / peaks[0])
