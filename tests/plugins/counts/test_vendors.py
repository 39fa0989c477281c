"""Each vendor's real output. Qubits 0 and 9 read 1, qubit 1 is random, and the others read 0."""

import json
import random
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import cirq
import numpy as np
import pandas as pd
import pytest
import stim
from ibm_quantum_schemas.common.tensor import CompressedTensorModel, TensorModel
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder

from statehsp import Settings, StateHSPError
from statehsp_plugins.counts.fields import Choice
from statehsp_plugins.counts.reading import read_counts

SAVED = json.loads((Path(__file__).parent / "samples" / "results.json").read_text())
ROWS = np.array([[1, coin, *[0] * 7, 1] for coin in (0, 1, 1, 0, 1, 0, 0, 1)])


def qiskit_circuit():
    circuit = QuantumCircuit(QuantumRegister(10), ClassicalRegister(3, "z"), ClassicalRegister(7))
    circuit.x([0, 9])
    circuit.h(1)
    circuit.measure(range(10), range(10))
    return circuit


def sampled():
    return StatevectorSampler(seed=1).run([qiskit_circuit()], shots=8).result()


def cirq_result(*, one_key):
    qubits = cirq.LineQubit.range(1, 11)
    ends = [cirq.measure(*qubits, key="m")] if one_key else cirq.measure_each(*qubits[::-1])
    gates = [cirq.X(qubits[0]), cirq.X(qubits[9]), cirq.H(qubits[1])]
    return cirq.Simulator(seed=1).run(cirq.Circuit(gates, ends), repetitions=8)


def rest_form():
    shots = [hex(int("".join(map(str, row[::-1])), 2)) for row in ROWS]
    return json.dumps({"results": [{"data": {"c": {"samples": shots, "num_bits": 10}}}]})


def executor_form(model):
    tensor = model.from_numpy(ROWS[None].astype(bool)).model_dump()
    return json.dumps({"data": [{"results": {"c": tensor}}]})


def quantinuum(*registers):
    ends = np.cumsum([0, *registers])
    shots = {
        f"c{index}": ["".join(map(str, row[ends[index] : ends[index + 1]][::-1])) for row in ROWS]
        for index in reversed(range(len(registers)))
    }
    return json.dumps({"job": "abc", "status": "completed", "results": shots})


TEXTS = {
    **{name: lambda text=text: text for name, text in SAVED.items()},
    "ibm encoder": lambda: json.dumps(sampled(), cls=RuntimeEncoder),
    "ibm encoder, sorted": lambda: json.dumps(sampled(), cls=RuntimeEncoder, sort_keys=True),
    "ibm rest": rest_form,
    "ibm executor": lambda: executor_form(TensorModel),
    "ibm executor, compressed": lambda: executor_form(CompressedTensorModel),
    "cirq": lambda: cirq.to_json(cirq_result(one_key=True)),
    "cirq, a key a qubit": lambda: cirq.to_json(cirq_result(one_key=False)),
    "quantinuum": lambda: quantinuum(10),
    "quantinuum, two registers": lambda: quantinuum(4, 6),
    "named rows": lambda: json.dumps({"m": ROWS.tolist()}),
    "data frame": lambda: pd.DataFrame(ROWS).to_csv(),
    "data frame of booleans": lambda: (
        pd.DataFrame(ROWS == 1).add_prefix("q").iloc[:, ::-1].to_csv()
    ),
}
OBJECTS = {
    "primitive result": sampled,
    "pub result": lambda: sampled()[0],
    "bit array": lambda: sampled()[0].join_data(),
    "qiskit result": lambda: (
        AerSimulator().run(qiskit_circuit(), shots=8, seed_simulator=1).result()
    ),
    "cirq": lambda: cirq_result(one_key=False),
    "cirq's measurements": lambda: cirq_result(one_key=True).measurements,
    "stim": lambda: (
        stim.Circuit("X 0 9\nH 1\nM 0 1 2 3 4 5 6 7 8 9").compile_sampler(seed=1).sample(8)
    ),
    "braket": lambda: SimpleNamespace(measurements=ROWS, measured_qubits=list(range(10))),
    "tuples": lambda: {tuple(row): 4 for row in ROWS},
    "eigenvalues": lambda: 1.0 - 2 * ROWS,
}


def check(source):
    [counts] = read_counts(source, Settings(seed=0))
    bits, _ = Choice(None, None, None, "the test", 10, by_shape=False).columns(counts)
    assert counts.counts.sum() == 8
    assert {tuple(row) for row in bits} == {tuple(row) for row in ROWS}


@pytest.mark.parametrize("name", TEXTS)
def test_a_vendor_s_bit_k_is_bit_k(name):
    Path("saved").write_text(TEXTS[name]())
    check("saved")


@pytest.mark.parametrize("name", OBJECTS)
def test_objects(name):
    check(OBJECTS[name]())


@pytest.mark.parametrize("array", [ROWS, ROWS == 1, np.asfortranarray(ROWS), ROWS[:, None]])
def test_shots_in_npy(array):
    np.save("shots.npy", array)
    check("shots.npy")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"0": 1}]), "never unpickled"),
        (ROWS * 3, "other than 0 and 1"),
        (np.array([5, 0, 0, 5]), 'layout="shots"'),
        (np.zeros((2, 3, 4)), "one row of bits a shot"),
    ],
)
def test_arrays_that_are_no_shots(array, message):
    np.save("shots.npy", array)
    with pytest.raises(StateHSPError, match=message):
        read_counts("shots.npy", Settings(seed=0))


def test_packed_shots_unpack_only_within_the_limit():
    result = StatevectorSampler(seed=1).run([qiskit_circuit()], shots=20_000).result()
    Path("saved").write_text(text := json.dumps(result, cls=RuntimeEncoder))
    with pytest.raises(StateHSPError, match="unpacked shots"):
        read_counts("saved", Settings(seed=0, max_file_bytes=len(text)))


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_result_is_read_or_refused(name):
    text, rng, refused = TEXTS[name](), random.Random(1), 0
    for _ in range(60):
        at = rng.randrange(len(text))
        change = rng.choice(["", "0", "9", "-", '"', "[", "x"])
        Path("saved").write_text(text[:at] + change + text[at + 1 :])
        try:
            assert read_counts("saved", Settings(seed=0))[0].counts.sum() > 0
        except StateHSPError:
            refused += 1
    assert 0 < refused < 60


def braket_forms(qubits):
    rows = ROWS[:, np.argsort(np.argsort(qubits))]
    counts = Counter("".join(map(str, row)) for row in rows)
    shares = {key: count / 8 for key, count in counts.items()}
    service = {"measuredQubits": qubits, "measurements": rows.tolist()}
    sdk = {"measured_qubits": qubits, "measurements": rows}
    summary = {"measuredQubits": qubits, "measurementProbabilities": shares}
    return {
        "object": SimpleNamespace(**sdk),
        "the object's fields": sdk,
        "dictionary": service,
        "json": json.dumps(service),
        "json under a comment": f"// task 7\n{json.dumps([service])}",
        "printed": repr(service | {"resultTypes": None}),
        "counts": json.dumps({"measured_qubits": qubits, "measurement_counts": counts}),
        "probabilities": json.dumps(summary | {"taskMetadata": {"shots": 8}}),
        "probabilities without shots": json.dumps(summary),
    }


@pytest.mark.parametrize("qubits", [[3, 0, 9, 1, 2, 8, 4, 7, 5, 6], [*range(31, 40), 12]])
@pytest.mark.parametrize("form", braket_forms(list(range(10))))
def test_braket_s_columns_are_its_measured_qubits(form, qubits):
    source = braket_forms(qubits)[form]
    if isinstance(source, str):
        Path("saved").write_text(source)
        source = "saved"
    [counts] = read_counts(source, Settings(seed=0, shots=8))
    for first_bit in (None, "left"):
        bits, _ = Choice(None, first_bit, None, "the test", 10, by_shape=False).columns(counts)
        shots = np.repeat(bits, counts.counts.astype(int), axis=0)
        assert sorted(shots.tolist()) == sorted(ROWS.tolist())
    assert counts.order.first.startswith(f"Braket's qubit {min(qubits)}")


@pytest.mark.parametrize("qubits", [[0, 1], [0] * 10])
def test_measured_qubits_that_do_not_fit_the_shots(qubits):
    with pytest.raises(StateHSPError, match="measuredQubits do not name"):
        read_counts({"measuredQubits": qubits, "measurements": ROWS}, Settings(seed=0))


def test_a_dictionary_that_holds_itself():
    counts = {}
    counts["results"] = counts
    with pytest.raises(StateHSPError, match="nests too deeply"):
        read_counts(counts, Settings(seed=0))
