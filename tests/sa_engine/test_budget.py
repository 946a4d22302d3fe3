import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core import event

from problems.qap.model import qap_problem
from problems.qap.qaplib import read_instance
from problems.sequencing import Weights, benchmark_demand, sequencing_problem
from sa_engine import Budget, InputError, Moves, Problem, Schedule, anneal, below, check, schemes
from sa_engine.loop import clock
from sa_engine.loop import run as loop
from tests.support import sequences
from tests.support.paths import REFERENCE, needs_reference
from tests.support.toys import MF_SA, as_python, scripted

I_6 = benchmark_demand("I-6")
PARTS = {
    "initial": [schemes.Surveyed(), schemes.EnergySpread(0.05)],
    "chain": [schemes.BudgetShare(0.02), schemes.Recirculation(7)],
    "cooling": [
        *(kind() for kind in (schemes.BudgetGeometric, schemes.BudgetLinear, schemes.BudgetLundyMees)),
        *(schemes.NoCooling(), schemes.Steered(), schemes.Geometric(0.9)),
    ],
    "stopping": [schemes.BudgetSpent()],
    "acceptance": [
        *(schemes.Metropolis(), schemes.Threshold(), schemes.RecordToRecord(3)),
        *(schemes.LateAcceptance(5), schemes.GreatDeluge(0.05)),
    ],
    "reheating": [
        schemes.NoReheating(),
        *(schemes.Cycles(3, heat=0.5, from_best=it) for it in (False, True)),
        *(schemes.OnStagnation(3, from_best=it) for it in (False, True)),
    ],
}
any_parts = st.fixed_dictionaries({part: st.sampled_from(choices) for part, choices in PARTS.items()})


def default(evaluations, **changes):
    return replace(Schedule.default(Budget(evaluations=evaluations)), **changes)


@given(any_parts, st.sampled_from([1, 2, 7, 199, 201, 1500]), st.sampled_from(["swap", "runs"]))
def test_any_design_spends_exactly_its_budget_and_is_the_same_run_compiled_or_not(parts, evaluations, move):
    problem, proposed = sequencing_problem(I_6, move=move), itertools.count()
    plain = as_python(problem)
    counting = plain.moves._replace(propose=lambda *given: (next(proposed), problem.moves.propose(*given))[1])
    schedule = Schedule(**parts, budget=Budget(evaluations=evaluations))
    compiled, counted = (anneal(it, schedule, 3, trace=True) for it in (problem, replace(plain, moves=counting)))
    assert next(proposed) == compiled.evaluations == evaluations
    assert compiled.stop_reason == "budget"
    assert compiled.trace == pytest.approx(counted.trace, rel=1e-9)
    assert compiled.solution.tolist() == counted.solution.tolist()
    assert compiled.energy == pytest.approx(sequences.energy(I_6, compiled.solution, Weights()))


def test_no_choice_of_schemes_or_values_compiles_anything():
    problem = sequencing_problem(I_6)
    anneal(problem, MF_SA, 0)
    with event.install_recorder("numba:compile") as compiles:
        for part, choices in PARTS.items():
            for scheme in choices:
                anneal(problem, default(100, **{part: scheme}), 0)
        anneal(problem, Budget(seconds=0.001), 0)
    assert compiles.buffer == []


@pytest.mark.parametrize("initial", PARTS["initial"])
def test_a_budget_in_seconds_is_kept_and_ends_cold_however_slow_a_move_is(monkeypatch, initial):
    problem, moves = as_python(sequencing_problem(I_6)), [0]

    def slowly(*given):
        moves[0] += 1
        return problem.moves.propose(*given)

    for module in (clock, loop):
        monkeypatch.setattr(module, "now", lambda: 0.02 * moves[0])
    schedule = replace(Schedule.default(Budget(seconds=10)), initial=initial)
    result = anneal(replace(problem, moves=problem.moves._replace(propose=slowly)), schedule, 0, trace=True)
    assert (result.evaluations, result.stop_reason) == (500, "budget")
    assert result.trace[-1, 1] < result.initial_temperature / 2


def test_compiled_code_reads_the_clock():
    result = anneal(sequencing_problem(I_6), Budget(seconds=0.05), 0)
    assert (result.seconds >= 0.05, result.stop_reason) == (True, "budget")


def test_cycles_share_the_budget_or_else_follow_the_stopping_rule():
    problem, cycles = sequencing_problem(I_6), schemes.Cycles(4, heat=0.5)
    laid = anneal(
        problem,
        default(
            4000,
            initial=MF_SA.initial,
            cooling=schemes.BudgetLinear(1),
            reheating=cycles,
            chain=schemes.ConstantLength(20),
        ),
        0,
        trace=True,
    )
    assert laid.trace[laid.trace[:, 1] == 12.5, 0].tolist() == [1020, 2020, 3020]
    # 25·0.97ⁿ falls under 1 at n = 106, and 12.5·0.97ⁿ at n = 83.
    assert anneal(problem, replace(MF_SA, reheating=cycles), 0).evaluations == 100 * (106 + 3 * 83)


@pytest.mark.parametrize(("from_best", "final"), [(False, 7), (True, 5)])
def test_stagnation_reheats_from_the_current_or_the_best_solution(from_best, final):
    hot = {"initial": schemes.ConstantTemperature(1e15), "chain": schemes.ConstantLength(1)}
    reheating = schemes.OnStagnation(chains=2, times=1, from_best=from_best)
    problem = replace(scripted([9, 8, 1, 5, 6, 7]), restore=lambda *_: None)
    result = anneal(problem, replace(MF_SA, **hot, reheating=reheating, max_evaluations=5), 0, trace=True)
    assert (result.trace[4, 1], result.energy, result.final_energy) == (1e15, 1, final)


def test_the_default_annealer_does_the_same_at_any_scale():
    flow, distance = np.random.default_rng(0).integers(0, 50, (2, 12, 12))
    small, large = (anneal(qap_problem(flow * it, distance * 1.0), default(20_000), 1) for it in (2.0**-40, 2.0**40))
    assert small.solution.tolist() == large.solution.tolist()
    assert large.initial_temperature == pytest.approx(2.0**80 * small.initial_temperature)


def test_the_default_annealer_finds_the_optimum_of_a_small_demand():
    assert anneal(sequencing_problem(I_6), Budget(evaluations=200_000), 0).energy == pytest.approx(
        sequences.dynamic_optimum(I_6, Weights())
    )


@needs_reference
def test_steps_that_span_orders_of_magnitude_do_not_mislead_it():
    problem = qap_problem(*read_instance(REFERENCE / "qaplib" / "els19.dat")[0])
    assert {anneal(problem, Budget(evaluations=30_000_000), seed).energy for seed in range(5)} == {17_212_548}


@pytest.mark.parametrize("energies", [[5], range(0, -900, -1)])
def test_a_landscape_with_nothing_uphill_still_gets_a_temperature(energies):
    result = anneal(scripted(energies), default(500), 0)
    assert 0 < result.initial_temperature < np.inf
    assert result.energy == min(energies[:501])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Budget(), "exactly one"),
        (lambda: Budget(evaluations=5, seconds=1), "exactly one"),
        (lambda: Budget(evaluations=0.5), "evaluations must be a whole"),
        (lambda: replace(MF_SA, cooling=schemes.BudgetLinear(1)), "budget_linear needs a budget"),
        (lambda: replace(MF_SA, budget=1000), r"Budget\(evaluations"),
        (lambda: replace(MF_SA, acceptance=schemes.Geometric(0.9)), "derived from schemes.Acceptance"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("move", ["swap", "runs"])
@pytest.mark.parametrize("initial", PARTS["initial"])
def test_a_run_begins_at_a_given_start_and_keeps_its_tables_right(move, initial):
    problem, start = sequencing_problem(I_6, move=move), np.repeat(range(len(I_6)), I_6)
    result = anneal(problem, default(2000, initial=initial), 0, start=start, trace=True)
    assert result.start_energy == pytest.approx(sequences.energy(I_6, start, Weights()))
    assert result.trace[-1, 2] == pytest.approx(result.final_energy)
    assert anneal(problem, default(50), 1, start=result.solution).energy <= result.energy
    assert (np.diff(start) >= 0).all()


@pytest.mark.parametrize(
    ("start", "message"), [([0] * 20, "in some order"), ([0, 1], "20 whole numbers"), ([0.5] * 20, "not 0.5")]
)
def test_a_start_that_is_no_solution_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        anneal(sequencing_problem(I_6), MF_SA, 0, start=start)


@pytest.mark.parametrize("seed", [1.9, np.float32(0.5), np.nan, np.inf, "1", None])
def test_a_seed_that_is_no_whole_number_is_refused(seed):
    with pytest.raises(InputError, match="seed must be a whole number"):
        anneal(sequencing_problem(I_6), default(50), seed)


@pytest.mark.parametrize("seed", [-7.0, np.int64(-7)])
def test_a_whole_seed_of_another_type_makes_the_same_run(seed):
    found, expected = (anneal(sequencing_problem(I_6), default(50), it) for it in (seed, -7))
    assert found.solution.tolist() == expected.solution.tolist()


def test_a_problem_with_working_tables_needs_restore_to_take_a_start():
    def restore(solution, table):
        table[0] = solution[0]

    def start(solution, table, rng):
        solution[0] = below(rng, 1000)
        restore(solution, table)

    def propose(solution, table, rng):
        return (target := below(rng, 1000)), target - table[0]

    def apply(solution, table, move):
        solution[0] = table[0] = move

    problem = Problem(Moves(start, lambda solution, table: solution[0], propose, apply), [0], 1, 1000)
    with pytest.raises(InputError, match=r"needs restore\(solution, data\)"):
        anneal(problem, MF_SA, 0, start=[5])
    with pytest.raises(InputError, match=r"after restore\(\)"):
        check(replace(problem, restore=lambda *_: None))
    assert anneal(replace(problem, restore=restore), default(10), 0, start=[0]).energy == 0
