from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems.qap.family import QapInstance
from problems.qap.model import qap_problem
from problems.qap.qaplib import read_best_known, read_instance
from sa_engine import InputError, anneal, schemes
from tests.support.paths import REFERENCE, needs_reference
from tests.support.toys import MF_SA, random_walk


def cost(flow, distance, order):
    return sum(flow[i, j] * distance[a, b] for i, a in enumerate(order) for j, b in enumerate(order))


@given(st.integers(2, 7), st.integers(0, 2**32), st.sampled_from([1, 0.37]))
def test_deltas_on_asymmetric_matrices_with_diagonals_and_negative_entries(size, seed, unit):
    flow, distance = np.random.default_rng(seed).integers(-9, 20, (2, size, size)) * unit
    for before, after, delta in random_walk(qap_problem(flow, distance), seed, 15):
        assert delta == pytest.approx(cost(flow, distance, after) - cost(flow, distance, before), abs=1e-9)


@pytest.mark.parametrize("move", ["table", "scan"])
@given(st.integers(2, 9), st.integers(0, 2**32), st.sampled_from([1, 0.37, 30_000]), st.sampled_from([None, 0, 1]))
def test_deltas_from_the_table_whichever_matrix_is_symmetric(move, size, seed, unit, symmetric):
    matrices = np.random.default_rng(seed).integers(-9, 20, (2, size, size)) * unit
    if symmetric is not None:
        matrices[symmetric] = matrices[symmetric] + matrices[symmetric].T
    problem = QapInstance(name="a", content="", matrices=tuple(matrices)).problem({"move": move})
    for before, after, delta in random_walk(problem, seed, 15):
        assert delta == pytest.approx(cost(*matrices, after) - cost(*matrices, before), abs=1e-9)


def test_a_scan_tries_every_pair_before_any_again():
    problem = QapInstance(name="a", content="", matrices=tuple(np.ones((2, 5, 5)))).problem({"move": "scan"})
    swapped = [tuple(np.flatnonzero(before != after)) for before, after, _ in random_walk(problem, 0, 20)]
    assert sorted(swapped[:10]) == sorted(swapped[10:]) == list(combinations(range(5), 2))


def test_annealing_finds_the_brute_force_optimum():
    flow, distance = np.random.default_rng(0).integers(0, 20, (2, 6, 6))
    result = anneal(qap_problem(flow, distance), replace(MF_SA, initial=schemes.ConstantTemperature(500)), 0)
    optimum = min(cost(flow, distance, order) for order in permutations(range(6)))
    assert result.energy == cost(flow, distance, result.solution) == optimum


@needs_reference
@pytest.mark.parametrize(
    ("name", "published"),
    [
        *(("nug12", 578), ("nug30", 6124), ("had20", 6922), ("bur26a", 5426670)),
        *(("esc16f", 0), ("kra30a", 88900), ("tai20a", 703482), ("tai40a", 3139370)),
    ],
)
def test_published_permutations_cost_their_published_values(name, published):
    path = REFERENCE / "qaplib" / f"{name}.dat"
    matrices = read_instance(path)[0]
    assert read_best_known(path.with_suffix(".sln"), *matrices) == published
    listed = np.array(path.with_suffix(".sln").read_text().replace(",", " ").split()[2:], dtype=np.int32)
    order, problem = np.argsort(listed) if name == "kra30a" else listed - listed.min(), qap_problem(*matrices)
    assert problem.moves.energy(order, problem.data) == published


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n0 1 1 0\n0 2 2", "need 8 numbers, not 7"),
        ("2\n0 1 1 0\n0 x 2 0", "line 3: 'x' is not a number"),
        ("2\n0 nan 1 0\n0 2 2 0", "line 2: .* not a finite"),
        ("100000", "the limit is 1,000"),
        ("", "begins with its size"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a.dat").write_text(text)
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "a.dat")


def test_a_solution_that_does_not_cost_what_it_states_is_refused(tmp_path):
    (tmp_path / "a.sln").write_text("2 5\n1 2")
    with pytest.raises(InputError, match="states the cost 5, but its permutation costs 4"):
        read_best_known(tmp_path / "a.sln", np.array([[0, 1], [1, 0]]), np.array([[0, 2], [2, 0]]))
