import math
import random
import signal
import statistics
from collections import Counter
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import chisquare

from problems.sequencing import Weights, benchmark_demand, sequencing_problem
from sa_engine import InputError, Schedule, anneal, schemes
from sa_engine.annealer import Annealer
from tests.support import sequences
from tests.support.toys import MF_SA, as_python, scripted

HOT = replace(MF_SA, initial=schemes.ConstantTemperature(1e15), chain=schemes.ConstantLength(2))
II_6 = benchmark_demand("II-6")


def test_visits_at_a_fixed_temperature_follow_the_boltzmann_distribution():
    demand, weights, temperature, runs = (2, 2, 1), Weights(1.0, 1.5), 2.0, 20_000
    states = [round(sequences.energy(demand, state, weights), 6) for state in sequences.all_sequences(demand)]
    masses = {energy: count * math.exp(-energy / temperature) for energy, count in Counter(states).items()}
    one_chain = replace(
        MF_SA, initial=schemes.ConstantTemperature(temperature), stopping=schemes.FinalTemperature(temperature)
    )
    annealer = Annealer(sequencing_problem(demand, weights))
    settings = one_chain.settings(annealer.problem.neighbours)
    visits = Counter(round(annealer.run(settings, seed).final_energy, 6) for seed in range(runs))
    expected = [runs * mass / sum(masses.values()) for mass in masses.values()]
    assert len(masses) > 5
    assert chisquare([visits[energy] for energy in masses], expected).pvalue > 0.001


def test_pilot_statistics_worked_out_by_hand():
    seen = []

    class Watching(schemes.Initial):
        def first_temperature(self, run):
            seen.append(astuple(run.pilot))
            return 1.0

    anneal(scripted([10, 14, 12, 12, 20]), replace(MF_SA, initial=Watching(), pilot_moves=4, max_evaluations=4), 0)
    assert seen == [pytest.approx((statistics.stdev([14, 12, 12, 20]), 1, 2, 6, 14 / 3))]


def test_the_pilot_is_counted_and_leaves_the_start_as_it_was():
    problem = sequencing_problem(II_6)
    only_pilot = anneal(problem, replace(MF_SA, initial=schemes.EnergySpread(0.05), max_evaluations=200), 3)
    assert only_pilot.evaluations == 200
    assert only_pilot.final_energy == anneal(problem, MF_SA, 3).start_energy


def test_a_start_that_counts_on_zeros_finds_them_after_the_pilot_too():
    problem = scripted(range(500))
    problem = replace(problem, moves=problem.moves._replace(start=lambda *_: None))
    assert anneal(problem, replace(MF_SA, initial=schemes.EnergySpread(0.05), max_evaluations=200), 0).start_energy == 0


def test_a_flat_pilot_falls_back_and_says_so():
    result = anneal(scripted([5]), replace(MF_SA, initial=schemes.EnergySpread(0.05)), 0)
    assert (result.initial_temperature, result.temperature_fallback) == (1.0, True)


def test_unchanged_chains_must_come_in_a_row():
    # The chains of two moves end on 9 (unchanged), 7, 7 (unchanged) and 7 (unchanged).
    result = anneal(scripted([9, 8, 9, 8, 7]), replace(HOT, stopping=schemes.UnchangedChains(2)), 0)
    assert (result.evaluations, result.stop_reason) == (8, "unchanged")


def test_recirculation_doubles_a_chain_once():
    schedule = replace(HOT, chain=schemes.Recirculation(2), stopping=schemes.UnchangedChains(1))
    result = anneal(scripted([9, 8, 9, 8, 7, 6, 5]), schedule, 0, trace=True)
    assert result.trace[:, 0].tolist() == [4, 6, 10]


def test_accepted_moves_that_change_nothing_do_not_count_as_change():
    result = anneal(scripted([3, 2, 1]), replace(HOT, stopping=schemes.LowChangeRate(0.01)), 0)
    assert (result.evaluations, result.stop_reason) == (4, "change_rate")


def test_the_best_solution_is_returned_beside_the_final_energy():
    result = anneal(scripted([9, 4, 1, 6, 8]), replace(HOT, stopping=schemes.UnchangedChains(1)), 0)
    assert (result.energy, result.solution.tolist(), result.final_energy) == (1, [2], 8)


def test_a_run_that_would_never_stop_ends_at_the_cap():
    schedule = replace(HOT, stopping=schemes.UnchangedChains(1), max_evaluations=1001)
    result = anneal(scripted(range(0, -5000, -1)), schedule, 0)
    assert (result.evaluations, result.stop_reason) == (1001, "evaluation_cap")


@pytest.mark.parametrize("demand", [(7,), (1,), (0, 3)])
def test_a_problem_with_no_move_returns_at_once(demand):
    result = anneal(sequencing_problem(demand), replace(MF_SA, initial=schemes.EnergySpread(0.05)), 0)
    assert (result.evaluations, result.stop_reason, result.energy) == (0, "no_move", 14.2755)


def test_a_nan_energy_is_an_error_and_not_a_result():
    with pytest.raises(InputError, match="not a finite number"):
        anneal(scripted([math.nan]), replace(HOT, max_evaluations=10), 0)


@pytest.mark.parametrize("move", ["swap", "runs"])
@pytest.mark.parametrize(
    "schedule",
    [
        replace(MF_SA, chain=schemes.ConstantLength(5)),
        Schedule(
            schemes.EnergySpread(0.05), schemes.Recirculation(20), schemes.LundyMees(1), schemes.UnchangedChains(1)
        ),
        Schedule(
            schemes.AcceptanceRatio(0.7),
            schemes.ExponentialLength(0.1),
            schemes.AdaptiveGeometric(0.97, 0.9),
            schemes.LowChangeRate(0.05),
            relative=True,
        ),
    ],
)
def test_python_and_compiled_runs_are_the_same_run(schedule, move):
    problem = sequencing_problem(benchmark_demand("I-6"), move=move)
    compiled, plain = (anneal(form, schedule, 7, trace=True) for form in (problem, as_python(problem)))
    assert compiled.trace.tolist() == plain.trace.tolist()
    assert (compiled.energy, compiled.solution.tolist()) == (plain.energy, plain.solution.tolist())


def test_a_long_trace_is_thinned_evenly():
    trace = anneal(sequencing_problem(II_6), replace(MF_SA, cooling=schemes.Geometric(0.999)), 0, trace=True).trace
    assert 128 <= len(trace) <= 256
    assert len(set(np.diff(trace[:, 0]))) == 1


def test_chain_lengths_grow_with_the_neighbourhood_but_never_shrink():
    assert [MF_SA.settings(size * (size - 1) // 2).limits.base_length for size in (20, 100, 500)] == [100, 100, 2520]


def test_no_global_generator_or_signal_handler_is_touched():
    def state():
        return random.getstate(), np.random.get_state()[1].tolist(), signal.getsignal(signal.SIGINT)

    before = state()
    first, again, other = (anneal(sequencing_problem(II_6), MF_SA, seed).solution.tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert state() == before
