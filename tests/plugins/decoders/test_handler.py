from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import statehsp
from statehsp import InconclusiveError, StateHSPError
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from support import cli

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
SINGLET = np.array([0, 1, -1, 0]) / np.sqrt(2)


class Faulty(NumpyBackend):
    """Replaces each level that it reads by a random one, at some rate."""

    def __init__(self, rate, *, noisy=True):
        super().__init__()
        self.rate, self.noisy = rate, noisy

    def run(self, circuit, shots, seed):
        outcomes, rng = super().run(circuit, shots, seed), np.random.default_rng([seed, 1])
        levels = [circuit.dimensions[wire] for wire in circuit.measured]
        wrong = rng.random(outcomes.shape) < self.rate
        return np.where(wrong, rng.integers(levels, size=outcomes.shape), outcomes)


def test_a_noisy_backend_is_decoded_unasked():
    result = statehsp.run("unentanglement", np.kron(SINGLET, [1, 0]), backend=Faulty(0.05), seed=1)
    assert result.answer.factors == ((0, 1), (2,))
    assert result.cost.circuits == result.evidence["shots"] == 8000
    assert "weaker than the noise" in result.guarantee
    assert "No true cut is missed" not in result.guarantee


def test_signs_are_measured_through_the_noise():
    result = statehsp.run("stabilizer", SINGLET, backend=Faulty(0.15), seed=1)
    assert result.answer.stabilizers == ("-XX", "-ZZ")


def test_qutrit_stabilizers():
    result = statehsp.run("stabilizer", [0, 1, 0], dimension=3, backend=Faulty(0.05), seed=1)
    [weyl] = result.answer.weyl
    assert (weyl.x, weyl.z, weyl.phase) == ((0,), (1,), Fraction(1, 3))


def test_momentum():
    state = np.zeros(16)
    state[[0b0001, 0b0100]] = np.sqrt(0.5), -np.sqrt(0.5)
    answer = statehsp.run("translation", state, backend=Faulty(0.2), seed=1).answer
    assert (answer.period, answer.phase) == (2, Fraction(1, 2))


def test_a_drowned_run_keeps_its_cost_and_evidence():
    with pytest.raises(InconclusiveError, match="purity") as caught:
        statehsp.run("stabilizer", SINGLET, backend=Faulty(1), shots=500, seed=1)
    result = caught.value.result
    assert result.cost.copies == 2 * result.evidence["shots"] == 1000


def test_only_an_exact_backend_can_show_that_there_is_no_symmetry():
    state = np.eye(16)[0b0001]
    assert statehsp.run("translation", state, noisy=True, seed=1).answer.period == 4
    with pytest.raises(InconclusiveError, match="noise hides it"):
        statehsp.run("translation", state, backend=Faulty(0.1), seed=1)


def test_the_flag_overrides_the_backend():
    assert statehsp.run("stabilizer", SINGLET, noisy=True, seed=1).evidence["disagreement"] == 0
    assert statehsp.run("stabilizer", SINGLET, backend=Faulty(0), noisy=False).evidence is None


def test_the_default_shots_fit_under_the_cap():
    result = statehsp.run("stabilizer", SINGLET, backend=Faulty(0.02), max_shots=2000, seed=1)
    assert result.cost.shots <= 2000


@pytest.mark.parametrize("sampler", ["amplified", "exact", "collective"])
def test_deep_and_wide_circuits_are_refused(sampler):
    with pytest.raises(StateHSPError, match="one wrong outcome"):
        statehsp.run("unentanglement", SINGLET, backend=Faulty(0.01), sampler=sampler)


@pytest.mark.parametrize(
    ("backend", "warns"),
    [(Faulty(0.005, noisy=False), True), (Faulty(0.5), True), (Faulty(0, noisy=False), False)],
)
def test_the_exact_path_warns_of_a_collapse(caplog, backend, warns):
    neel = np.eye(16)[0b0101]
    result = statehsp.run("translation", neel, backend=backend, noisy=False, epsilon=0.001, seed=1)
    assert result.answer.period == (4 if warns else 2)
    assert ("work of noise" in caplog.text) == warns


def test_weak_entanglement_on_a_simulator_is_no_sign_of_noise(caplog):
    state = np.array([np.cos(0.05), 0, 0, np.sin(0.05)])
    result = statehsp.run("unentanglement", state, backend="numpy", epsilon=0.001, seed=1)
    assert result.answer.factors == ((0, 1),)
    assert not caplog.text


@pytest.mark.parametrize(
    ("application", "example", "lines"),
    [
        ("unentanglement", "pairs.qasm", ["q[0] q[2]", "q[1] q[3]", "q[4]"]),
        ("stabilizer", "ghz.qasm", ["+ZIIZ", "+IZIZ", "+IIZZ", "-XXXX"]),
    ],
)
def test_on_a_model_of_a_real_device(capsys, application, example, lines):
    pytest.importorskip("qiskit_ibm_runtime")
    flags = ["--backend", "qiskit:fake_torino", "--seed", 1]
    status, out, _ = cli(capsys, application, EXAMPLES / example, *flags)
    assert status == 0
    assert [line.strip() for line in out.split("\n") if line.startswith("  ")] == lines
