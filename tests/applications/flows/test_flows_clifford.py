"""On Clifford circuits, the flows and the verdicts on detectors are held against Stim."""

import numpy as np
import pytest
import stim

from statehsp import AbelianGroup
from statehsp_apps.flows import assert_flow, find_flows

SEEDS = range(32)


def random_circuit(rng, qubits=4):
    circuit = stim.Circuit(f"I {qubits - 1}")
    for _ in range(rng.integers(1, 14)):
        a, b, c = rng.permutation(qubits)[:3]
        p, q, r = rng.choice(list("XYZ"), 3)
        bang, count = rng.choice(["", "!"]), circuit.num_measurements
        lines = [
            f"{rng.choice(['H', 'S', 'SQRT_X', 'Y', 'C_XYZ'])} {a}",
            f"{rng.choice(['CX', 'CZ', 'ISWAP', 'XCY'])} {a} {b}",
            f"CX {a} {b}",
            f"R{p} {a}",
            f"M{p} {bang}{a}",
            f"MR{p} {bang}{a}",
            f"M{p}{p} {bang}{a} {b}",
            f"MPP {bang}{p}{a}*{q}{b}*{r}{c}",
            f"SPP {p}{a}*{q}{b}",
            rng.choice(["MPAD 0", "MPAD 1", f"HERALDED_ERASE(0.1) {a}", f"MPP {bang}X{a}*X{a}"]),
        ]
        if count:
            lines += 2 * [f"C{p} rec[-{rng.integers(count) + 1}] {a}"]
        circuit += stim.Circuit(str(rng.choice(lines)))
    return circuit


def span(flows, circuit):
    qubits, results = circuit.num_qubits, circuit.num_measurements
    rows = np.zeros((len(flows), 4 * qubits + results), np.int8)
    for row, flow in zip(rows, flows, strict=True):
        ends = (stim.PauliString(qubits) * end for end in (flow.input_copy(), flow.output_copy()))
        row[: 4 * qubits] = np.concatenate([bits for end in ends for bits in end.to_numpy()])
        row[4 * qubits :][flow.measurements_copy()] = 1
    return AbelianGroup([2] * rows.shape[1]).subgroup(rows)


def holds(circuit, flow):
    try:
        assert_flow(circuit, flow, ignore_noise=True, seed=1)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize("seed", SEEDS)
def test_the_flows_span_stims_with_their_signs(seed):
    circuit = random_circuit(np.random.default_rng(seed))
    found = find_flows(circuit, ignore_noise=True, seed=seed)
    quiet = circuit.without_noise()
    ours, theirs = [stim.Flow(text) for text in found.flows], quiet.flow_generators()
    assert found.exact
    assert len(ours) == len(theirs)
    assert span(ours, circuit) == span(theirs, circuit)
    assert all(quiet.has_flow(flow) for flow in ours)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_assert_flow_agrees_with_has_flow(seed):
    circuit = random_circuit(rng := np.random.default_rng(seed))
    quiet, product = circuit.without_noise(), stim.Flow("1 -> 1")
    for text in find_flows(circuit, ignore_noise=True, seed=1).flows:
        if rng.random() < 0.5:
            product *= stim.Flow(text)
    ends = {"input": product.input_copy(), "output": product.output_copy()}
    results = product.measurements_copy()
    other = stim.PauliString(rng.integers(4, size=4).tolist())
    last = [-1][: circuit.num_measurements]
    for flow in (
        product,
        product * stim.Flow("1 -> -1"),
        stim.Flow(**ends, measurements=results + last),
        stim.Flow(input=ends["input"], output=other, measurements=results),
    ):
        assert holds(circuit, flow) == quiet.has_flow(flow), flow


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_detector_is_judged_as_stims_samples_and_flows_show(seed):
    circuit = random_circuit(rng := np.random.default_rng(seed)).without_noise()
    circuit += stim.Circuit("M 0 1")
    for _ in range(6):
        backs = rng.integers(circuit.num_measurements, size=rng.integers(1, 4)) + 1
        circuit.append("DETECTOR", [stim.target_rec(-int(back)) for back in backs])
    shots = circuit.compile_sampler(seed=1).sample(64)
    detectors = find_flows(circuit, seed=1).detectors
    assert len(detectors) == 6
    for each in detectors:
        sums = set(shots[:, list(each.results)].sum(axis=1) % 2)
        is_flow = circuit.has_flow(stim.Flow(measurements=each.results), unsigned=True)
        if len(sums) == 2:
            assert (each.status, each.value) == ("not deterministic", None)
        else:
            assert (each.status, each.value) == ("every input" if is_flow else "from zeros", *sums)


def test_a_surface_codes_detectors_are_light_and_local():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=4)
    found = find_flows(circuit, seed=1)
    assert len(found.detectors) == circuit.num_detectors
    assert {each.status for each in found.detectors + found.observables} == {"every input"}
    parities = [flow.results for flow in found.generators if flow.kind == "detector"]
    assert len(parities) == circuit.num_detectors + 1
    assert max(map(len, parities)) <= 4
    assert max(each[-1] - each[0] for each in parities if len(each) == 2) <= 8
