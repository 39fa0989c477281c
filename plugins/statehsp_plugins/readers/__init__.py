"""Readers, which turn files and SDK objects into circuits or states, and simulate nothing."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_readers() -> list[Plugin]:
    # None claims a suffix: `auto` goes by the content, and other packages may claim any.
    return [
        Plugin("auto", "picks a reader by the content", f"{__name__}.auto:read", fallback=True),
        Plugin("qasm", "OpenQASM 2 and 3", f"{__name__}.qasm:read"),
        Plugin("qpy", "Qiskit's QPY files", f"{__name__}.qpy:read"),
        Plugin(
            "qiskit",
            "Qiskit's circuits and states",
            f"{__name__}.qiskit:read",
            packages=("qiskit",),
        ),
        Plugin(
            "cirq",
            "Cirq's circuits and JSON files",
            f"{__name__}.cirq:read",
            requires=("cirq",),
            extra="cirq",
            packages=("cirq",),
        ),
        Plugin(
            "pennylane",
            "PennyLane's functions, QNodes and tapes",
            f"{__name__}.pennylane:read",
            requires=("pennylane",),
            extra="pennylane",
            packages=("pennylane",),
        ),
        Plugin(
            "qualtran",
            "Qualtran's bloqs",
            f"{__name__}.qualtran:read",
            requires=("qualtran",),
            extra="qualtran",
            packages=("qualtran",),
        ),
        Plugin(
            "stim",
            "Stim's circuits and files, also with the gates of tsim and Clifft",
            f"{__name__}.stim:read",
            packages=("stim", "tsim"),
        ),
        Plugin(
            "array",
            "amplitudes in an array, .npy or .npz",
            f"{__name__}.arrays:read",
            packages=("numpy",),
        ),
        Plugin("text", "amplitudes as a table, a printout or a formula", f"{__name__}.text:read"),
        Plugin("dictionary", "amplitudes by basis state, in a dict", f"{__name__}.sparse:read"),
        Plugin(
            "determinants",
            "the CI vectors of PySCF and the states of ffsim",
            f"{__name__}.determinants:read",
            packages=("pyscf", "ffsim.StateVector"),
        ),
        Plugin(
            "quspin", "QuSpin's (basis, vector)", f"{__name__}.quspin:read", packages=("quspin",)
        ),
        Plugin("matlab", "amplitudes in MATLAB's .mat files", f"{__name__}.matlab:read"),
        Plugin("qutip", "QuTiP's states", f"{__name__}.qutip:read", packages=("qutip",)),
        Plugin(
            "operator",
            "Hamiltonians and other operators, as sums of terms or matrices",
            f"{__name__}.operators:read",
            packages=(
                "openfermion",
                "qiskit.SparsePauliOp",
                "qiskit.SparseObservable",
                "qiskit.Operator",
                "cirq.PauliSum",
                "pennylane.Sum",
                "pennylane.PauliSentence",
                "pennylane.FermiSentence",
                "pennylane.SparseHamiltonian",
            ),
        ),
        Plugin("density", "a density matrix, pure or mixed", f"{__name__}.density:read"),
        Plugin(
            "mps",
            "the matrix product states of quimb and TeNPy, or a list of tensors",
            f"{__name__}.mps:read",
            packages=("quimb", "tenpy"),
        ),
    ]
