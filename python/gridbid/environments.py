"""Markets with PettingZoo's parallel interface, and with Gymnasium's for one agent."""
from __future__ import annotations

import ctypes
import functools
import operator
import struct
from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

from . import spaces
from .library import OFFERS, GridbidError, Handle

Array = NDArray[np.float64]
Infos = dict[str, dict[str, Any]]

LOAD, PRICE, SOLD, PROFIT = range(4)  # the places in an observation


class State:
    """A moment that an environment can return to."""

    def __init__(self, handle: Handle, number: int, place: tuple[int, int, int]) -> None:
        self.handle, self.number, self.place = handle, number, place
        self.dropped: list[int] = []

    def __reduce__(self) -> str:
        raise TypeError("a saved state lives in its environment, and cannot be pickled or copied")

    def __del__(self) -> None:
        self.dropped.append(self.number)  # the collector may run this in any thread


def offer_space(units: list[dict[str, Any]], steps: int) -> Any:
    """Each step has at most an equal share of its unit, so that every point is a valid offer."""
    low = [[[unit["least"] / steps, unit["floor"]]] * steps for unit in units]
    high = [[[unit["most"] / steps, unit["cap"]]] * steps for unit in units]
    return spaces.Box(np.array(low, float), np.array(high, float), dtype=np.float64)


class ParallelEnv(spaces.ParallelBase):
    """A market in which Python plays some firms. One step is one round."""

    metadata = {"name": "gridbid_v1", "render_modes": [], "is_parallelizable": True}
    render_mode = None

    def __init__(self, case: Any = None, *, steps: int | None = None, rounds: int = 1000,
                 seed: int = 1, **options: Any) -> None:
        if steps is not None and not (isinstance(steps, int) and steps > 0):
            raise GridbidError(f"steps must be a whole number above 0, not {steps!r}")
        self._remake = functools.partial(ParallelEnv, case, steps=steps, rounds=rounds, seed=seed,
                                         **options)
        self._handle = Handle({"case": case, "rounds": rounds, "seed": seed, **options})
        players = self._handle.read("agents")
        self.possible_agents: list[str] = [player["name"] for player in players]
        self.agents: list[str] = []
        self.units = {p["name"]: [unit["name"] for unit in p["units"]] for p in players}
        self.action_spaces = {
            p["name"]: offer_space(p["units"], steps) if steps else spaces.Discrete(p["actions"])
            for p in players}
        self.observation_spaces = {
            name: spaces.Box(np.full(4, -np.inf), np.full(4, np.inf), dtype=np.float64)
            for name in self.possible_agents}
        self.rounds, self.round = int(rounds), 0
        self._seed, self._episode = seed, 0
        self._capacities = [np.array([unit["most"] for unit in p["units"]]) for p in players]
        self._dropped: list[int] = []
        self._actions = (ctypes.c_int64 * len(players))()
        self._pack = struct.Struct(f"{len(players)}q").pack_into
        self._seen = np.zeros((len(players), 4))
        self._seen_address = ctypes.c_void_p(self._seen.ctypes.data)
        self._profits = self._seen[:, PROFIT]
        self._commit = self._handle.library.gridbid_commit
        self._none_ends = dict.fromkeys(self.possible_agents, False)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._episode:
            raise TypeError("an environment in play cannot be copied; use save and restore")
        return self._remake, ()

    @property
    def unwrapped(self) -> ParallelEnv:
        return self

    @property
    def num_agents(self) -> int:
        return len(self.agents)

    @property
    def max_num_agents(self) -> int:
        return len(self.possible_agents)

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None,
              options: Mapping[str, Any] | None = None) -> tuple[dict[str, Array], Infos]:
        """Starts an episode. With no seed, it is the next replication of the last seed."""
        if seed is not None and not (isinstance(seed, (int, np.integer)) and 0 <= seed <= 2**53):
            raise GridbidError(f"seed must be a whole number from 0 to 2**53, not {seed!r}")
        place = (self._seed, self._episode + 1) if seed is None else (int(seed), 1)
        self._handle.call("reset", *place)
        return self._arrive(*place, 0), {name: {} for name in self.agents}

    def _arrive(self, seed: int, episode: int, played: int) -> dict[str, Array]:
        self._seed, self._episode, self.round = seed, episode, played
        self.agents = list(self.possible_agents) if played < self.rounds else []
        self._handle.call("begin", self._seen_address)
        return dict(zip(self.possible_agents, self._seen.copy()))

    def _offer(self, index: int, action: Any) -> None:
        name, capacities = self.possible_agents[index], self._capacities[index]
        try:
            blocks = np.array(action, dtype=float, order="C")
        except (TypeError, ValueError):
            blocks = np.zeros(())
        if blocks.shape == capacities.shape:
            blocks = np.stack([capacities, blocks], axis=1)
        if blocks.ndim not in (2, 3) or blocks.shape[-1] != 2:
            raise GridbidError(
                f"the action of {name} must be a whole number, a price for each of its "
                f"{len(capacities)} units, or [MW, price] by unit and step; not {action!r}")
        steps = blocks.shape[1] if blocks.ndim == 3 else 1
        self._handle.call("offer", index, blocks.ctypes.data, len(blocks), steps)

    def _take(self, actions: Mapping[str, Any]) -> None:
        """Checks the actions, and puts them where the library reads them."""
        if not self.agents:
            raise GridbidError("no episode is under way; call reset")
        if not isinstance(actions, Mapping) or set(actions) != set(self.possible_agents):
            raise GridbidError("the actions must be a dict with one for each of "
                               f"{', '.join(self.possible_agents)}; not {actions!r}")
        for index, name in enumerate(self.possible_agents):
            try:
                self._actions[index] = max(min(operator.index(actions[name]), 2**53), -2**53)
            except TypeError:
                self._offer(index, actions[name])
                self._actions[index] = OFFERS

    def step(self, actions: Mapping[str, Any]) -> tuple[
            dict[str, Array], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Plays one round. An action is an index of the grid, or an array of offers."""
        names, pointer = self.possible_agents, self._handle.pointer
        try:  # a dict of indices needs none of the checks in _take
            self._pack(self._actions, 0, *[actions[name] for name in names])
            is_plain = len(actions) == len(names) and self.agents and pointer
        except (LookupError, TypeError, struct.error):
            is_plain = False
        if not is_plain:
            self._take(actions)
        if self._commit(pointer, self._actions, self._seen_address):
            raise self._handle.error()
        self.round += 1
        truncations = self._none_ends.copy()
        if self.round == self.rounds:
            self.agents, truncations = [], dict.fromkeys(names, True)
        seen = self._seen.copy()
        return ({name: seen[index] for index, name in enumerate(names)},
                dict(zip(names, self._profits.tolist())),
                self._none_ends.copy(), truncations, {name: {} for name in names})

    def evaluate(self, actions: Mapping[str, Any]) -> dict[str, float]:
        """What each agent would earn from these actions in the next round. Nothing changes."""
        self._take(actions)
        profits = np.zeros(len(self.possible_agents))
        self._handle.call("evaluate", self._actions, profits.ctypes.data)
        return dict(zip(self.possible_agents, profits.tolist()))

    def counterfactuals(self, actions: Mapping[str, Any]) -> dict[str, Array]:
        """What each action of an agent's grid would earn in the next round, beside the others'."""
        self._take(actions)
        listed = [False if action == OFFERS else action for action in self._actions]
        profits = self._handle.read("counterfactuals", actions=listed)
        return {name: np.array(own) for name, own in zip(self.possible_agents, profits)}

    def exploitability(self, last: int | None = None, samples: int | None = None) -> float:
        """What all firms could have gained in the last rounds, as a share of what buyers spent."""
        survey = self._handle.read("exploitability", last=last, samples=samples)
        return float(survey["exploitability"])

    def gains(self, last: int | None = None, samples: int | None = None) -> dict[str, float]:
        """The same by firm, in dollars a round."""
        return dict(self._handle.read("exploitability", last=last, samples=samples)["gains"])

    def periods(self) -> list[dict[str, Any]]:
        """The last round in full."""
        return list(self._handle.read("periods"))

    def results(self) -> dict[str, Any]:
        """The metrics of the episode so far."""
        return dict(self._handle.read("results"))

    def state(self) -> Array:
        """All the agents' observations."""
        return self._seen.flatten()

    def save(self) -> State:
        if not self._episode:
            raise GridbidError("no episode is under way; call reset")
        while self._dropped:
            self._handle.call("forget", self._dropped.pop())
        number = self._handle.result_of("save")
        if not number:
            raise self._handle.error()
        state = State(self._handle, number, (self._seed, self._episode, self.round))
        state.dropped = self._dropped
        return state

    def restore(self, state: State) -> dict[str, Array]:
        """Returns to a saved moment, and gives its observations."""
        if not isinstance(state, State) or state.handle is not self._handle:
            raise GridbidError("a state serves only the environment that saved it")
        self._handle.call("restore", state.number)
        return self._arrive(*state.place)

    def render(self) -> None:
        """There are no modes of rendering; see periods."""

    def close(self) -> None:
        self.agents = []
        self._handle.close()


class Env(spaces.SingleBase):
    """The same for one agent. `parallel` has every other method."""

    metadata: dict[str, Any] = {"render_modes": []}
    render_mode = spec = None

    def __init__(self, case: Any = None, *, agent: str | None = None, **options: Any) -> None:
        if agent is not None:
            options["agents"] = [agent]
        self.parallel = ParallelEnv(case, **options)
        self.agent, *others = self.parallel.possible_agents
        if others:
            raise GridbidError(f'env plays one firm; name it, as in agent="{self.agent}"')
        self.observation_space = self.parallel.observation_space(self.agent)
        self.action_space = self.parallel.action_space(self.agent)
        self.np_random = np.random.default_rng()
        self.exploitability, self.gains = self.parallel.exploitability, self.parallel.gains
        self.periods, self.results = self.parallel.periods, self.parallel.results
        self.save = self.parallel.save

    @property
    def unwrapped(self) -> Env:
        return self

    def reset(self, *, seed: int | None = None,
              options: Mapping[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        observations, infos = self.parallel.reset(seed)
        if spaces.SingleBase is not object:
            super().reset(seed=None if seed is None else int(seed))
        elif seed is not None:
            self.np_random = np.random.default_rng(seed)
        return observations[self.agent], infos[self.agent]

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        name = self.agent
        seen, rewards, terminations, truncations, infos = self.parallel.step({name: action})
        return seen[name], rewards[name], terminations[name], truncations[name], infos[name]

    def counterfactuals(self) -> Array:
        """What each action of its grid would earn in the next round."""
        return self.parallel.counterfactuals({self.agent: 0})[self.agent]

    def restore(self, state: State) -> Array:
        return self.parallel.restore(state)[self.agent]

    def render(self) -> None:
        """There are no modes of rendering; see periods."""

    def close(self) -> None:
        self.parallel.close()


parallel_env = ParallelEnv
env = Env
