"""The operators of Qiskit, PennyLane, Cirq, OpenFermion and QuTiP. None of those is imported."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.front.reading import class_names, not_an_operator
from statehsp.operators import Matrix, PauliSum
from statehsp_plugins.readers import printouts, rules
from statehsp_plugins.readers.operators import matrices, terms
from statehsp_toolkit.sums import POWERS_OF_I


def read(source: object, settings: Settings) -> PauliSum | Matrix | None:
    """Return an SDK's operator, or None for an object of any other class."""
    reader = next((_READERS[name] for name in class_names(source) if name in _READERS), None)
    return reader(source, settings) if reader else None


def _qiskit_sum(source: Any, settings: Settings) -> PauliSum:
    strings = source.paulis
    values = terms.coefficients(source.coeffs) * POWERS_OF_I[-strings.phase % 4]
    return terms.from_rows(np.hstack([strings.x, strings.z]), values, settings)


def _qiskit_string(source: Any, settings: Settings) -> PauliSum:
    return terms.from_rows(np.hstack([source.x, source.z])[None], [(-1j) ** source.phase], settings)


def _qiskit_observable(source: Any, settings: Settings) -> PauliSum:
    listed = source.as_paulis().to_sparse_list()
    words = [zip(sites, letters, strict=True) for letters, sites, _ in listed]
    return terms.from_words(words, [each[2] for each in listed], settings, range(source.num_qubits))


def _qiskit_matrix(source: Any, settings: Settings) -> Matrix:
    dimensions = source.dims() if hasattr(source, "dims") else source.input_dims()
    own = printouts.with_layout(dimensions, "little", settings, "Qiskit's matrix")
    return matrices.from_array(source.data, own)


def _pennylane_sentence(source: Any, settings: Settings, wires: Any = None) -> PauliSum:
    wires = _wires(source.wires if wires is None else wires, settings)
    site = {wire: index for index, wire in enumerate(wires)}
    words = [[(site[wire], letter) for wire, letter in word.items()] for word in source]
    return terms.from_words(words, list(source.values()), settings, wires)


def _pennylane_observable(source: Any, settings: Settings) -> PauliSum | Matrix:
    if source.pauli_rep is not None:
        return _pennylane_sentence(source.pauli_rep, settings, source.wires)
    wires = _wires(source.wires, settings)
    own = printouts.with_layout([2] * len(wires), "big", settings, "PennyLane's operator")
    build = source.sparse_matrix if source.has_sparse_matrix else source.matrix
    return matrices.from_array(build(wire_order=list(wires)), own, wires)


def _pennylane_product(source: Any, settings: Settings) -> PauliSum | Matrix | None:
    """Leave a product of other gates to be read as a circuit."""
    return None if source.pauli_rep is None else _pennylane_observable(source, settings)


def _pennylane_fermions(source: Any, settings: Settings) -> PauliSum:
    products = [
        [(mode, int(sign == "+")) for (_, mode), sign in sorted(word.items())] for word in source
    ]
    return terms.from_fermions(products, list(source.values()), settings)


def _wires(wires: Any, settings: Settings) -> Sequence[Any]:
    """As for a circuit: 0, 1, ... for numbered wires, and names in order of first use."""
    if all(isinstance(wire, numbers.Integral) and int(wire) >= 0 for wire in wires):
        return rules.numbered(set(wires), "wire", settings)
    return list(wires)


def _cirq_sum(source: Any, settings: Settings) -> PauliSum:
    strings = list(source)
    qubits = sorted({qubit for string in strings for qubit in string})
    if qubits and all("cirq.LineQubit" in class_names(q) and q.x >= 0 for q in qubits):
        line = rules.numbered({qubit.x for qubit in qubits}, "the line's qubit", settings)
        qubits = list(map(type(qubits[0]), line))
    site = {qubit: index for index, qubit in enumerate(qubits)}
    words = [[(site[qubit], str(gate)) for qubit, gate in string.items()] for string in strings]
    return terms.from_words(words, [string.coefficient for string in strings], settings, qubits)


def _openfermion_qubits(source: Any, settings: Settings) -> PauliSum:
    return terms.from_words(list(source.terms), list(source.terms.values()), settings)


def _openfermion_fermions(source: Any, settings: Settings) -> PauliSum:
    return terms.from_fermions(list(source.terms), list(source.terms.values()), settings)


def _openfermion_tensors(source: Any, settings: Settings) -> PauliSum:
    groups = []
    for actions, tensor in source.n_body_tensors.items():
        values = terms.coefficients(tensor)
        modes = np.argwhere(values)
        creates = np.broadcast_to(np.array(actions, bool), modes.shape)
        groups.append((modes, creates, values[values != 0]))
    return terms.jordan_wigner(groups, source.n_qubits, settings)


def _openfermion_other(source: Any, settings: Settings) -> PauliSum:
    raise StateHSPError(
        f"OpenFermion's {type(source).__name__} is not read",
        cure="Give a QubitOperator, a FermionOperator or an InteractionOperator.",
    )


def _qutip(source: Any, settings: Settings) -> Matrix:
    if not source.isoper:
        raise not_an_operator()
    own = printouts.qutip_layout(source.dims[0], source.type, settings)
    return matrices.from_array(source.to("csr").data_as("csr_matrix"), own)


def _state(source: Any, settings: Settings) -> None:
    raise not_an_operator()


_READERS: dict[str, Callable[[Any, Settings], PauliSum | Matrix | None]] = {
    "qiskit.SparsePauliOp": _qiskit_sum,
    "qiskit.Pauli": _qiskit_string,
    "qiskit.SparseObservable": _qiskit_observable,
    "qiskit.Operator": _qiskit_matrix,
    "qiskit.DensityMatrix": _qiskit_matrix,
    "qiskit.StabilizerState": _state,
    "pennylane.PauliSentence": _pennylane_sentence,
    "pennylane.Sum": _pennylane_observable,
    "pennylane.SProd": _pennylane_observable,
    "pennylane.Hermitian": _pennylane_observable,
    "pennylane.SparseHamiltonian": _pennylane_observable,
    "pennylane.Prod": _pennylane_product,
    "pennylane.FermiSentence": _pennylane_fermions,
    "cirq.PauliSum": _cirq_sum,
    "cirq.PauliString": lambda string, settings: _cirq_sum([string], settings),
    "openfermion.QubitOperator": _openfermion_qubits,
    "openfermion.IsingOperator": _openfermion_qubits,
    "openfermion.FermionOperator": _openfermion_fermions,
    "openfermion.PolynomialTensor": _openfermion_tensors,
    "openfermion.InteractionRDM": _openfermion_other,
    "openfermion.SymbolicOperator": _openfermion_other,
    "openfermion.MajoranaOperator": _openfermion_other,
    "openfermion.DiagonalCoulombHamiltonian": _openfermion_other,
    "qutip.Qobj": _qutip,
}
