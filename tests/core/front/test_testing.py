"""The conformance suites catch the faults that they are for."""

import math
import subprocess
import sys
from unittest import SkipTest

import numpy as np
import pytest
from scipy import stats

from statehsp import AbelianGroup, Backend, LimitError, StateHSPError, UnsupportedError
from statehsp.backends import StructuredBackend
from statehsp.circuits import Circuit, Fourier, GlobalPhase, Operation
from statehsp.testing import cases, checks, suite, truth
from statehsp_plugins.backends.simulators.reference import NumpyBackend, probabilities
from statehsp_plugins.engines.howell import HowellEngine
from statehsp_plugins.engines.rref import PrimeEngine
from statehsp_plugins.samplers.copy import CopySampler


def failures(kind, subject):
    outcomes = {check.name: check.outcome() for check in suite(kind, subject)}
    return {name: why for name, (status, why) in outcomes.items() if status == "failed"}


def outcome(subject, name):
    [check] = [check for check in suite("backend", subject) if check.name == name]
    return check.outcome()


class Reversed(NumpyBackend):
    def run(self, circuit, shots, seed):
        return super().run(circuit, shots, seed)[:, ::-1]


class Replaying(NumpyBackend):
    def run(self, circuit, shots, seed):
        return super().run(circuit, shots, 7)


class Dropping(NumpyBackend):
    """Numbers only the wires that a gate touches, as a conversion through Cirq would."""

    def run(self, circuit, shots, seed):
        steps = list(circuit.flatten())
        used = {wire for s in steps for wire in (*s.wires, *(c.wire for c in s.controls))}
        order = sorted(range(len(circuit.dimensions)), key=lambda wire: wire not in used)
        moved = [step.placed(np.argsort(order).tolist()) for step in steps]
        dimensions = [circuit.dimensions[wire] for wire in order]
        return super().run(Circuit(dimensions, moved, circuit.measured), shots, seed)


class Grouping(NumpyBackend):
    def run(self, circuit, shots, seed):
        return np.array(sorted(super().run(circuit, shots, seed).tolist()))


class Phaseless(NumpyBackend):
    def run(self, circuit, shots, seed):
        steps = [step for step in circuit.flatten() if not isinstance(step.gate, GlobalPhase)]
        return super().run(Circuit(circuit.dimensions, steps, circuit.measured), shots, seed)


class Wrapping(NumpyBackend):
    def run(self, circuit, shots, seed):
        return super().run(circuit, shots, seed).astype(np.int8)


class Unseeded(NumpyBackend):
    def run(self, circuit, shots, seed):
        self.jobs = getattr(self, "jobs", 0) + 1
        return super().run(circuit, shots, self.jobs)


@pytest.mark.parametrize(
    ("faulty", "check", "reason"),
    [
        (Reversed, "bit order", "hold [1, 0, 0], but read as [0, 0, 1]"),
        (Replaying, "each seed gives new shots", "agree in 400 of 400 shots"),
        (Replaying, "samples are fresh, and fixed by the seed", "repeats the first"),
        (Dropping, "idle wires", "hold [0, 1, 0, 1, 0], but read as [1, 1, 0, 0, 0]"),
        (Dropping, "idle wires that are not measured", "hold [1, 1], but read as [1, 0]"),
        (Grouping, "shots come in the order taken", "shuffle"),
        (Phaseless, "gate: controls on qubits", "but its probability is"),
        (Phaseless, "gate: Call on qutrits", "but its probability is"),
        (Wrapping, "levels past 127", "returned [-56]"),
        (Unseeded, "samples are fresh, and fixed by the seed", "the same seed"),
    ],
)
def test_a_faulty_backend_is_caught(faulty, check, reason):
    status, why = outcome(faulty(), check)
    assert status == "failed"
    assert reason in why


def test_a_noisy_backend_is_held_to_its_commonest_outcome():
    class Noisy(NumpyBackend):
        noisy = True

        def run(self, circuit, shots, seed):
            rows = super().run(circuit, shots, seed)
            rows[::10] = 0
            return rows

    class NoisyAndReversed(Noisy, Reversed):
        pass

    assert not failures("backend", Noisy())
    assert "bit order" in failures("backend", NoisyAndReversed())


def structured(source):
    class Structured(StructuredBackend):
        def source(self, problem, jobs):
            return source(problem.group, truth.label_law(problem), jobs.rng)

    return Structured()


class Conjugated(truth.LawSource):
    def draw(self, shots):
        return -super().draw(shots)


class Credulous(truth.LawSource):
    def proves(self, subgroup):
        return True


class Halved(truth.LawSource):
    def escape_probability(self, coset):
        return super().escape_probability(coset) / 2


@pytest.mark.parametrize(
    ("source", "reason"),
    [(Conjugated, "came up"), (Credulous, "`proves` accepts"), (Halved, "`escape_probability`")],
)
def test_a_faulty_shortcut_is_caught(source, reason):
    status, why = outcome(structured(source), "samples: Weyl strings, qudits")
    assert status == "failed"
    assert reason in why


@pytest.mark.parametrize("refusal", [UnsupportedError, LimitError])
def test_declining_a_case_skips_it_but_declining_all_fails(refusal):
    class Refusing(Backend):
        def run(self, circuit, shots, seed):
            raise refusal("not today")

    with pytest.raises(SkipTest, match="not today"):
        suite("backend", Refusing())[0]()
    assert list(failures("backend", Refusing()).values()) == [
        "it refuses every problem of the suite"
    ]


def test_an_engine_that_takes_a_ring_for_a_field_is_caught():
    class Overreaching(PrimeEngine):
        @classmethod
        def fitness(cls, group):
            return 1

    failed = failures("engine", Overreaching)
    assert "span and kernel: Z8" in failed
    assert "span and kernel: Z7^2" not in failed


def test_an_engine_with_a_short_kernel_is_caught():
    class Short(HowellEngine):
        def kernel(self):
            return self.group.subgroup(super().kernel().generators[1:])

    assert all("`kernel` is wrong" in why for why in failures("engine", Short).values())
    assert len(failures("engine", Short)) == len(suite("engine", Short))


class Hasty(CopySampler):
    def sample(self, coset, failure):
        return super().sample(coset, failure**0.25)


class Stale(CopySampler):
    def sample(self, coset, failure):
        return super().sample(coset, failure) or coset.origin


class Boastful(CopySampler):
    @property
    def evidence(self):
        return 3 * super().evidence


@pytest.mark.parametrize(
    ("faulty", "reason"),
    [(Hasty, "times in 300"), (Stale, "when no label can escape"), (Boastful, "`evidence`")],
)
def test_a_faulty_sampler_is_caught(faulty, reason):
    assert any(reason in why for why in failures("sampler", faulty).values())


class Backwards(AbelianGroup):
    def decode(self, coordinates):
        return coordinates[::-1]


class Inverted(AbelianGroup):
    def fourier_circuit(self):
        return Circuit(self.moduli, [Operation(Fourier(inverted=True), (w,)) for w in (0, 1)])


class Lopsided(AbelianGroup):
    def uniform_circuit(self):
        return Circuit(self.moduli, [Operation(Fourier(), (0,))])


@pytest.mark.parametrize(
    ("faulty", "check"),
    [
        (Backwards, "encode undoes decode, also through JSON"),
        (Inverted, "the Fourier circuit"),
        (Lopsided, "the uniform circuit"),
    ],
)
def test_a_faulty_group_fails_just_the_check_for_its_fault(faulty, check):
    assert list(failures("group", faulty([3, 3]))) == [check]


def test_the_brute_force_agrees_with_the_reference_backend():
    for circuit in cases.gate_circuits().values():
        np.testing.assert_allclose(truth.outcome_law(circuit), probabilities(circuit), atol=1e-12)


@pytest.mark.parametrize("chance", [0.01, 0.25, 0.5])
def test_false_alarms_are_as_rare_as_stated(chance):
    alarm = next(k for k in range(301) if not checks.is_plausible(k, 300, chance))
    assert math.log(checks.FALSE_ALARM) - 8 < stats.binom.logsf(alarm - 1, 300, chance)
    assert stats.binom.sf(alarm - 1, 300, chance) < checks.FALSE_ALARM


def test_an_unknown_kind_is_refused():
    with pytest.raises(StateHSPError, match="Did you mean 'backend'"):
        suite("backends", "numpy")


def test_the_suites_import_neither_pytest_nor_a_plugin():
    code = "import sys, statehsp.testing; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "statehsp" in loaded
    assert not {"pytest", "statehsp_plugins", "statehsp_apps"} & set(loaded)
