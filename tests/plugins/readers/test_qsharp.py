# ruff: noqa: RUF001
"""Q#'s printouts, in each layout that the QDK has had."""

import numpy as np
import pytest

import statehsp
from support import basis_state

# Qubit 0 is 1, qubit 1 is 0, and qubit 2 is in a superposition.
EXPECTED = -0.6 * basis_state("100") + (0.48 - 0.64j) * basis_state("101")
PYTHON = "STATE:\n|100⟩: −0.6000+0.0000𝑖\n|101⟩: 0.4800−0.6400𝑖\n"
EDITOR = """Prepared:

 Basis | Amplitude      | Probability | Phase
 -----------------------------------------------
 |100⟩ | −0.6000+0.0000𝑖 |    36.0000% |   3.1416
 |101⟩ |  0.4800−0.6400𝑖 |    64.0000% |  -0.9273

Result: "()"
"""
NOTEBOOK = (
    "|100⟩\t−0.6000+0.0000𝑖\t36.0000%\t↑\t3.1416\n|101⟩\t0.4800−0.6400𝑖\t64.0000%\t↑\t-0.9273"
)


def amplitudes(ids):
    """Return the amplitudes by number, given the qubits from the least significant on."""
    return enumerate(EXPECTED.reshape(2, 2, 2).transpose(ids[::-1]).ravel())


def classic(ids):
    heading = "# wave function for qubits with ids (least to most significant): "
    rows = (
        f"∣{k}❭:\t{a.real: .6f} + {a.imag: .6f} i\t == \t***  [ {abs(a) ** 2:.6f} ]"
        for k, a in amplitudes(ids)
    )
    return "\n".join([heading + ";".join(map(str, ids)), *rows])


def oldest(ids):
    rows = (f"{k}:\t{a.real:g}\t{a.imag:g}" for k, a in amplitudes(ids))
    listed = "".join(f"{qubit};" for qubit in ids[::-1])
    return "\n".join([f"Ids:\t[{listed}]", "Wavefunction:", *rows])


@pytest.mark.parametrize(
    "text",
    [
        PYTHON,
        PYTHON.removeprefix("STATE:\n"),
        PYTHON.replace("−", "-").replace("𝑖", "i"),
        EDITOR,
        NOTEBOOK,
        classic([0, 1, 2]),
        classic([2, 0, 1]),
        classic([0, 1, 2]).replace(".", ","),
        oldest([0, 1, 2]),
        oldest([1, 2, 0]),
    ],
)
def test_every_layout_has_qubit_0_as_site_0(inputs, text):
    inputs.check(text, EXPECTED)


def test_a_register_s_qubits_keep_their_ids(inputs):
    state = inputs.state(classic([0, 1, 2]).replace("0;1;2", "4;5;7"))
    assert state.names == ("q[4]", "q[5]", "q[7]")


def test_four_digits_are_rounded_input(inputs, caplog):
    # A product state, whose rounded amplitudes no longer quite factor.
    product = np.kron([np.cos(0.3), np.sin(0.3)], [np.cos(0.5), np.sin(0.5)])
    text = "".join(f"|{k:02b}⟩: {a:.4f}+0.0000𝑖\n" for k, a in enumerate(product))
    result = statehsp.run("unentanglement", inputs.state(text), seed=1)
    typed = statehsp.run("unentanglement", product.round(4), seed=1)
    assert result.answer.factors == ((0,), (1,))
    assert result.describe() == typed.describe()
    assert caplog.text.count("renormalised") == 2
    assert result.guarantee.endswith("Q# rounded the amplitudes that it printed.")
    exact = statehsp.run("unentanglement", inputs.state(text, exact=True), exact=True, seed=1)
    assert str(exact).startswith("This is exact only for the rounded amplitudes.")


def test_a_few_amplitudes_of_many_qubits(inputs):
    state = inputs.state(f"STATE:\n|{'0' * 60}⟩: 0.7071+0.0000𝑖\n|{'1' * 60}⟩: −0.7071+0.0000𝑖")
    assert "-" + "X" * 60 in statehsp.run("stabilizer", state, seed=1).answer.stabilizers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PYTHON + "STATE:\n|000⟩: 1.0000+0.0000𝑖", "line 4: a second printout"),
        (NOTEBOOK + "\n" + NOTEBOOK, "line 3: a second printout"),
        (PYTHON + "|110⟩: 0.70", "line 4: .* is no amplitude"),
        (PYTHON + "|11⟩: 0.1000+0.0000𝑖", "no basis state"),
        (classic([0, 1, 2]).replace("0;1;2", "0;1"), "no basis state"),
        (classic([0, 1, 2]).partition("\n")[0] + "\nDone", "no amplitudes"),
    ],
)
def test_refusals(inputs, text, message):
    inputs.refuse(text, message)
