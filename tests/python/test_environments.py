"""The Python package, against figures worked by hand and against the same runs in Lua."""
import locale
import os
import pickle
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

import numpy as np

import gridbid

PROGRAM = Path(os.environ["GRIDBID_LIBRARY"]).with_name("gridbid")
ROOT = Path(__file__).resolve().parents[2]
UNITS = [{"name": "A", "capacity": 120, "cost": 20}, {"name": "B", "capacity": 70, "cost": 30},
         {"name": "C", "capacity": 50, "cost": 40}]
MARKET = {"units": UNITS, "demand": 180, "price_cap": 100}
NOISY = dict(MARKET, demand_noise=0.1, ties="random")
RIVAL = ("q_learning", {"epsilon": 0.3})


def lua(script, folder):
    Path(folder, "script.lua").write_text('local gb = require "gridbid"\n' + script)
    return subprocess.run([PROGRAM, "run", "script.lua"], cwd=folder, check=True, text=True,
                          capture_output=True).stdout


def noisy():
    return gridbid.parallel_env(NOISY, agents=["B", "A"], learner=RIVAL, rounds=60)


def play(env, first, last):
    steps = [env.step({"A": r * 7 % 41, "B": r * 3 % 41}) for r in range(first, last)]
    return [(step[1], step[0]["A"].tolist()) for step in steps]


class Environments(unittest.TestCase):
    def test_the_same_actions_give_the_same_bits_as_in_lua(self):
        with tempfile.TemporaryDirectory() as folder:
            printed = lua("""
local events = {}
for r = 0, 59 do
  table.insert(events, { round = r + 1, firm = "A", action = r * 7 % 41 + 1 })
  table.insert(events, { round = r + 1, firm = "B", action = r * 3 % 41 + 1 })
end
local run = gb.run {
  market = { demand = 180, price_cap = 100, demand_noise = 0.1, ties = "random", units = {
    { name = "A", capacity = 120, cost = 20 }, { name = "B", capacity = 70, cost = 30 },
    { name = "C", capacity = 50, cost = 40 } } },
  learner = "fixed", learners = { C = { "q_learning", epsilon = 0.3 } }, events = events,
  rounds = 60, seed = 5, replication = 2, trace = true, exploitability_rounds = 60,
}
for _, row in ipairs(run.trace) do print(("%a"):format(row.firms.A.profit)) end
print(("%a %a"):format(run.price, run.exploitability))""", folder)
        env = noisy()
        env.reset(seed=5)
        env.reset()
        profits = [rewards["A"] for rewards, _ in play(env, 0, 60)]
        self.assertEqual(profits + [env.results()["price"], env.exploitability()],
                         [float.fromhex(word) for word in printed.split()])

    def test_a_seed_repeats_and_two_markets_do_not_touch(self):
        one, other, results = noisy(), noisy(), {}
        for env, seed in ((one, 1), (other, 2)):
            env.reset(seed=seed)
        threads = [threading.Thread(target=lambda e=env: results.update({e: play(e, 0, 60)}))
                   for env in (one, other)]
        for act in ("start", "join"):
            for thread in threads:
                getattr(thread, act)()
        other.reset(seed=1)
        self.assertEqual(play(other, 0, 60), results[one])
        self.assertNotEqual(results[one], results[other])

    def test_a_saved_environment_continues_exactly_whatever_is_asked_of_it(self):
        env = noisy()
        env.reset(seed=3)
        seen = play(env, 0, 20)[-1][1]
        state, rest = env.save(), play(env, 20, 60)
        for _ in range(2):
            env.reset(seed=9)
            self.assertEqual(env.restore(state)["A"].tolist(), seen)
            env.exploitability()
            expected = env.counterfactuals({"A": 0, "B": 20 * 3 % 41})["A"][20 * 7 % 41]
            self.assertEqual(play(env, 20, 60), rest)
            self.assertEqual(expected, rest[0][0]["A"])
        self.assertRaises(gridbid.GridbidError, noisy().restore, state)

    def test_the_parallel_interface(self):
        env = pickle.loads(pickle.dumps(gridbid.parallel_env(MARKET, rounds=2, steps=3)))
        observations, infos = env.reset(seed=0, options={"unused": 1})
        self.assertEqual((list(observations), list(infos)), (env.agents, ["A", "B", "C"]))
        self.assertIs(env.action_space("A"), env.action_space("A"))
        for is_last in (False, True):
            step = env.step({name: env.action_space(name).sample() for name in env.agents})
            self.assertEqual([list(part) for part in step], [env.possible_agents] * 5)
            self.assertIn(step[0]["A"], env.observation_space("A"))
            self.assertEqual((step[2]["A"], step[3]["A"]), (False, is_last))
        self.assertEqual((env.agents, env.num_agents, env.max_num_agents), ([], 0, 3))

    def test_one_agent_offers_arrays_and_is_measured(self):
        env = gridbid.env(MARKET, agent="A", grid={"prices": [20, 39, 100]})
        self.assertEqual(env.reset(seed=1)[0].tolist(), [180, 0, 0, 0])
        self.assertEqual(env.counterfactuals().tolist(), [1200, 2090, 4800])
        for action in (1, np.int64(1), [39.0], [[120, 39]], np.array([[[60, 39], [60, 20]]])):
            self.assertEqual(env.step(action)[0].tolist(), [180, 39, 110, 2090])
        self.assertEqual(env.gains()["A"], 4800 - 2090)
        self.assertEqual(env.periods()[0]["units"]["B"]["dispatch"], 70)

    def test_exploitability_looks_back_over_a_long_episode(self):
        env = gridbid.env(MARKET, agent="A", grid={"prices": [20, 100]}, rounds=30000)
        env.reset()
        for r in range(25000):
            env.step(0 if r < 19000 else 1)
        self.assertEqual(env.gains(last=100)["A"], 0)
        self.assertAlmostEqual(env.gains(last=8000, samples=8000)["A"], 3600 * 2000 / 8000)
        self.assertRaisesRegex(gridbid.GridbidError, "at most 15000", env.gains, last=20000)

    def test_bad_input_names_its_cause_and_leaves_the_environment_usable(self):
        env, clean = noisy(), noisy()
        self.assertRaisesRegex(gridbid.GridbidError, "reset", env.step, {"A": 0, "B": 0})
        env.reset(seed=1)
        clean.reset(seed=1)
        for action, message in ((41, "from 0 to 40"), (-1, "is -1"), (2**70, "from 0 to 40"),
                                (1.5, "whole number"), ("x", "whole number"), ([101], "price_cap"),
                                ([[130, 5]], "has 120"), ([np.nan], "must be a number"),
                                ([[1, 5], [1, 5]], "1 unit,"), ([[-1, 5]], "negative")):
            self.assertRaisesRegex(gridbid.GridbidError, message, env.step, {"A": action, "B": 0})
        for actions in ({"A": 0}, {"A": 0, "B": 0, "C": 0}, [0, 0]):
            self.assertRaisesRegex(gridbid.GridbidError, "each of B, A", env.step, actions)
        self.assertEqual(play(env, 0, 60), play(clean, 0, 60))
        env.close()
        self.assertRaisesRegex(gridbid.GridbidError, "closed", env.reset)
        for options, message in (({"clearing": "unifrom"}, "did you mean 'uniform'"),
                                 ({"agents": ["Z"]}, "no firm 'Z'"), ({"demnd": 1}, "'demand'"),
                                 ({"demand": np.nan}, "demand has nan")):
            self.assertRaisesRegex(gridbid.GridbidError, message, gridbid.parallel_env, MARKET,
                                   **options)

    def test_files_notices_and_the_callers_locale(self):
        data, before = ROOT / "scripts/examples/data", locale.setlocale(locale.LC_ALL)
        env = gridbid.parallel_env(data / "fleet.csv", demand=data / "demand.csv", rounds=48)
        env.reset()
        env.step(dict.fromkeys(env.agents, 0))
        self.assertEqual((len(env.periods()), locale.setlocale(locale.LC_ALL)), (1, before))
        with self.assertWarnsRegex(gridbid.Notice, "ignores the network"):
            gridbid.clear(data / "three_bus.m", clearing="uniform")


class Results(unittest.TestCase):
    def test_clearing_once(self):
        once = gridbid.clear(MARKET, demand=np.array([100, 180]), offers={"B": 35})
        self.assertEqual([period["price"] for period in once["periods"]], [20, 35])
        self.assertEqual(once["units"]["B"]["profit"], 60 * 5)
        run = gridbid.run(MARKET, learner="regret_matching", rounds=400, measure_last=10)
        self.assertEqual((run["price"], run["exploitability"]), (100, 0))

    def test_a_stored_sweep_as_frames(self):
        with tempfile.TemporaryDirectory() as folder:
            lua("""gb.sweep { factors = { markup = { 0.5, 1 } }, replications = 2, report = false,
  measure = function(run) return { twice = 2 * run.price } end,
  setup = function(f) return { learner = { "markup", markup = f.markup },
    market = { demand = 5, units = { { capacity = 9, cost = 20 } } } } end }""", folder)
            runs = gridbid.frames(Path(folder, "results/script"))["runs"]
            self.assertRaisesRegex(gridbid.GridbidError, "no stored", gridbid.frames, folder)
        means = runs[runs.bidders == "learned"].groupby("factor_markup").twice.mean()
        self.assertEqual((means.to_dict(), "exploitability" in runs), ({0.5: 60, 1: 80}, True))
