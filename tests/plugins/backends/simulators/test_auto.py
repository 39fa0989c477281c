"""What auto picks, and how the large-scale backends build their states or decline."""

import itertools
import logging
import math

import numpy as np
import pytest
from scipy.stats import unitary_group

import statehsp
from statehsp import LimitError, Plugin, UnsupportedError
from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Unitary,
)
from statehsp.states import CircuitState
from statehsp_plugins.backends.sdks.qiskit.states import state_vector
from statehsp_plugins.backends.simulators.mps.build import build_chain
from statehsp_plugins.backends.simulators.reference import NumpyBackend, simulate
from statehsp_plugins.states import PermutedChain
from support import random_circuit, random_vector


def ghz(sites, *more):
    spread = [Operation(Shift(), (site,), (Control(0),)) for site in range(1, sites - 1)]
    return CircuitState(Circuit([2] * sites, [Operation(Fourier(), (0,)), *spread, *more]))


def scrambler(sites, gates, seed=1):
    rng = np.random.default_rng(seed)
    pairs = (tuple(rng.choice(sites, 2, replace=False).tolist()) for _ in range(gates))
    return Circuit(
        [2] * sites, [Operation(Unitary(unitary_group.rvs(4, random_state=rng)), p) for p in pairs]
    )


def vector_of(chain):
    return PermutedChain(chain.tensors, chain.order).vector()


@pytest.mark.parametrize(
    ("state", "backend"),
    [(ghz(5), "dense"), (ghz(200), "stim"), (ghz(60, Operation(Phase(1 / 8), (0,))), "frame")],
)
def test_it_picks_by_the_circuit_and_says_so(state, backend, caplog):
    caplog.set_level(logging.INFO, "statehsp")
    result, sites = statehsp.run("unentanglement", state, seed=1), len(state.dimensions)
    assert result.answer.factors == (tuple(range(sites - 1)), (sites - 1,))
    assert f"backend {backend}" in str(result)
    assert backend == "dense" or f"picked the {backend}" in caplog.text


def test_an_entangled_circuit_that_fits_goes_to_dense():
    result = statehsp.run("unentanglement", CircuitState(scrambler(17, 70)), seed=1)
    assert (result.backend, len(result.answer.factors)) == ("dense", 1)


def test_it_gives_up_on_a_hopeless_circuit_with_every_reason():
    with pytest.raises(LimitError, match=r"(?s)Clifford.*too entangled.*of memory"):
        statehsp.run(
            "unentanglement", CircuitState(scrambler(60, 600)), backends={"mps": {"max_bond": 16}}
        )


def test_stim_declines_amplitudes_and_translations():
    with pytest.raises(UnsupportedError, match="not amplitudes"):
        statehsp.run("stabilizer", random_vector(4, 1), backend="stim")
    with pytest.raises(UnsupportedError, match="Pauli strings"):
        statehsp.run("translation", ghz(4), backend="stim")


def test_the_bond_grows_as_needed():
    circuit = scrambler(12, 60)
    chain, discarded = build_chain(circuit, 64, 1e-10)
    assert (chain.bond, discarded < 1e-10) == (64, True)
    assert abs(np.vdot(vector_of(chain), simulate(circuit).ravel())) == pytest.approx(1, abs=1e-10)


def test_entanglement_that_is_undone_later_is_not_missed():
    call = scrambler(12, 30).on(range(12))
    with pytest.raises(UnsupportedError, match="could change the answer"):
        build_chain(Circuit([2] * 12, [call, call.inverse()]), 8, 1e-10)


def test_the_discarded_weight_is_tracked():
    angle = 0.03
    tilt = Unitary(
        np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]], complex)
    )
    pair = [Operation(tilt, (0,)), Operation(Shift(), (1,), (Control(0),))]
    assert build_chain(Circuit([2, 2], pair), 1, 0.01)[1] == pytest.approx(math.sin(angle) ** 2)
    with pytest.raises(UnsupportedError, match=r"discards a weight of 0\.0009"):
        build_chain(Circuit([2, 2], pair), 1, 1e-4)


def test_aers_vector_is_the_references_where_its_gate_fusion_goes_wrong():
    flipped_phase = [Operation(gate, (0,)) for gate in (Shift(), Phase(0.25), Shift())]
    inner = scrambler(15, 8)
    circuit = Circuit(
        [2] * 16, [*flipped_phase, inner.on(range(1, 16)), Operation(Fourier(), (0,))]
    )
    assert np.allclose(state_vector(circuit), simulate(circuit).ravel())


def test_dense_builds_a_large_vector_with_its_sites_in_order():
    pair = [Operation(Fourier(), (1,)), Operation(Shift(), (17,), (Control(1),))]
    result = statehsp.run(
        "unentanglement", CircuitState(Circuit([2] * 20, pair)), backend="dense", seed=1
    )
    assert [factor for factor in result.answer.factors if len(factor) > 1] == [(1, 17)]


@pytest.mark.parametrize(("levels", "sites", "backend"), [(5, 8, "dense"), (4, 20, "mps")])
def test_the_stabilizers_of_qudits_never_hold_all_the_copies(levels, sites, backend):
    spread = [Operation(MultiplyAdd(), (0, site)) for site in range(1, sites)]
    state = CircuitState(Circuit([levels] * sites, [Operation(Fourier(), (0,)), *spread]))
    result = statehsp.run("stabilizer", state, epsilon=0.2, seed=1)
    assert (result.backend, result.answer.nullity) == (backend, 0)
    assert (1,) * sites + (0,) * sites in result.subgroup


def test_wide_gates_and_loads_on_a_chain():
    controls = (Control(0), Control(6, 0), Control(3), Control(5), Control(1))
    steps = [
        Operation(Load(random_vector(64, 1)), (5, 1, 3, 0, 2, 6)),
        Operation(Unitary(unitary_group.rvs(4, random_state=1)), (4, 2), controls),
        Operation(GlobalPhase(0.3), (), (*controls, Control(2))),
    ]
    chain, _ = build_chain(circuit := Circuit([2] * 7, steps), 64, 0)
    assert abs(np.vdot(vector_of(chain), simulate(circuit).ravel())) == pytest.approx(1, abs=1e-12)


def test_the_sites_are_reordered_and_the_answer_keeps_their_numbers():
    line = np.random.default_rng(1).permutation(60).tolist()
    links = [link for k, link in enumerate(itertools.pairwise(line)) if k != 24]
    steps = [Operation(Unitary(unitary_group.rvs(4, random_state=a)), (a, b)) for a, b in links]
    result = statehsp.run("unentanglement", CircuitState(Circuit([2] * 60, steps)), exact=True)
    assert result.backend == "mps"
    assert set(result.answer.factors) == {tuple(sorted(line[:25])), tuple(sorted(line[25:]))}


def test_disconnected_parts_each_get_their_own_simulator():
    clifford = random_circuit(40, 500, 1)
    copies = [
        scrambler(10, 80).on(range(0, 20, 2)),
        clifford.on([*range(1, 20, 2), *range(20, 50)]),
    ]
    result = statehsp.run(
        "stabilizer",
        CircuitState(Circuit([2] * 50, copies)),
        seed=1,
        backends={"frame": {"max_block": 8}},
    )
    alone = statehsp.run("stabilizer", CircuitState(clifford), seed=1).answer.stabilizers
    assert result.backend == "dense+stim"
    assert tuple(s[0] + s[2:21:2] + s[21:] for s in result.answer.stabilizers) == alone


def test_a_refusal_advises_a_larger_bond_only_where_little_was_lost():
    with pytest.raises(UnsupportedError, match="only a far larger bond"):
        build_chain(random_circuit(12, 100, 1), 4, 1e-10)


def test_a_generator_of_huge_order_is_refused():
    cycles = np.split(np.arange(58), np.cumsum([2, 3, 5, 7, 11, 13]))
    images = np.concatenate([np.roll(cycle, 1) for cycle in cycles]).tolist()
    with pytest.raises(UnsupportedError, match="order 510,510"):
        statehsp.run("symmetry", ghz(58), generators=[images])


class OneQubit(NumpyBackend):
    def select(self, problem, settings):
        if len(problem.state.dimensions) > 1:
            raise UnsupportedError("it takes one qubit.")
        return self


@pytest.mark.parametrize(
    ("offered", "state", "picked"),
    [
        ("first", [0, 1], "mine"),
        ("first", [0, 1, 0, 0], "dense"),
        ("last", [0, 1], "dense"),
        (None, [0, 1], "dense"),
    ],
)
def test_a_third_partys_simulator_is_offered_what_it_asks_for(install, offered, state, picked):
    install("backend", Plugin("mine", "", OneQubit, offered=offered))
    assert statehsp.run("stabilizer", state, seed=1).backend == picked


def test_the_last_simulator_gets_what_the_built_in_ones_decline(install):
    install("backend", Plugin("mine", "", OneQubit, offered="last"))
    with pytest.raises(statehsp.LimitError, match="mine: it takes one qubit"):
        statehsp.run("stabilizer", np.eye(1, 2**14)[0], sampler="amplified")


def test_exact_passes_over_a_simulator_that_gives_only_shots(install):
    class Shots(OneQubit):
        def run(self, circuit, shots, seed):
            return super().run(circuit, shots, seed)

    install("backend", Plugin("mine", "", Shots, offered="first"))
    runs = (statehsp.run("stabilizer", [0, 1], exact=exact, seed=1) for exact in (False, True))
    assert [result.backend for result in runs] == ["mine", "dense"]
