"""Bloqs against Qualtran's own simulators. It is imported only when one of these tests runs."""

import importlib
import importlib.util
import itertools

import numpy as np
import pytest
import sympy

import statehsp
from statehsp import StateHSPError
from statehsp.circuits import Circuit, Operation

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("qualtran"), reason="needs Qualtran")


class Library:
    """Looks a name up in Qualtran's modules."""

    def __getattr__(self, name):
        parts = (
            "basic_gates",
            "bookkeeping",
            "mcmt",
            "arithmetic",
            "data_loading",
            "mod_arithmetic",
        )
        for module in (
            "qualtran",
            *(f"qualtran.bloqs.{part}" for part in (*parts, "gf_arithmetic")),
        ):
            if found := getattr(importlib.import_module(module), name, None):
                return found
        raise AttributeError(name)


@pytest.fixture(scope="module")
def q():
    return Library()


def run(program, bits):
    """Return the amplitudes that a basis state leads to."""
    state, circuit = (
        {tuple(bits): np.exp(2j * np.pi * program.global_phase)},
        Circuit(program.dimensions),
    )
    for step in program.steps:
        if not isinstance(step, Operation):
            continue
        matrix, after = circuit.matrix_of(step._replace(controls=())), {}
        rows = list(itertools.product((0, 1), repeat=len(step.wires)))
        for basis, amplitude in state.items():
            if any(basis[wire] != value for wire, value, _ in step.controls):
                after[basis] = amplitude
                continue
            column = matrix[:, rows.index(tuple(basis[wire] for wire in step.wires))]
            for row, entry in zip(rows, column, strict=True):
                changed = dict(zip(step.wires, row, strict=True))
                key = tuple(changed.get(wire, bit) for wire, bit in enumerate(basis))
                after[key] = after.get(key, 0) + entry * amplitude
        state = {basis: amplitude for basis, amplitude in after.items() if abs(amplitude) > 1e-12}
    return state


def wires_of(program, register):
    """Return a register's sites in Qualtran's order, by their names alone."""
    wires = []
    for index in register.all_idxs():
        name = register.name + "".join(f"[{each}]" for each in index)
        bits = [f"{name}[{bit}]" for bit in reversed(range(register.bitsize))]
        wires += map(program.names.index, [name] if name in program.names else bits)
    return wires


def values(program, registers, bits):
    found = {}
    for each in registers:
        rows = np.array(bits)[wires_of(program, each)].reshape(-1, each.bitsize)
        items = [each.dtype.from_bits(row.tolist()) for row in rows]
        found[each.name] = np.reshape(items, each.shape) if each.shape else items[0]
    return found


@pytest.mark.parametrize(
    "make",
    [
        lambda q: q.Add(q.QUInt(3), q.QUInt(4)),
        lambda q: q.Add(q.QUInt(3)).controlled(),
        lambda q: q.AddK(q.QUInt(4), 11),
        lambda q: q.OutOfPlaceAdder(3),
        lambda q: q.Subtract(q.QInt(3)),
        lambda q: q.LessThanConstant(4, 11),
        lambda q: q.GF2Multiplication(3),
        lambda q: q.CModMulK(q.QMontgomeryUInt(3, 7), 3, 7),
        lambda q: q.QROM.build_from_data([5, 1, 6, 2, 7]),
        lambda q: q.QROM.build_from_data(np.arange(6).reshape(2, 3), num_controls=1),
        lambda q: q.MultiControlX((1, 0, 1, 1)),
        lambda q: q.MultiAnd((1, 0, 1, 1)),
        lambda q: q.CSwap(2),
    ],
)
def test_arithmetic_agrees_with_call_classically(q, make):
    program = statehsp.read_circuit(bloq := make(q))
    random = np.random.default_rng(0)
    for _ in range(12):
        bits = random.integers(2, size=len(program.names))
        bits[[*program.clean, *program.zero]] = 0
        for wires, allowed in program.ranges.items():
            bits[list(wires)] = random.choice(allowed) >> np.arange(len(wires)) & 1
        (end,) = run(program, bits.tolist())
        expected = bloq.call_classically(**values(program, bloq.signature.lefts(), bits))
        found = values(program, bloq.signature.rights(), end)
        assert all(itertools.starmap(np.array_equal, zip(found.values(), expected, strict=True)))
        assert not any(end[wire] for wire in program.clean)


def matrix(program, signature):
    inputs, outputs = (
        [wire for each in side for wire in wires_of(program, each)]
        for side in (signature.lefts(), signature.rights())
    )
    found = np.zeros((2,) * len(outputs) + (2,) * len(inputs), complex)
    for column in itertools.product((0, 1), repeat=len(inputs)):
        start = dict(zip(inputs, column, strict=True))
        for end, amplitude in run(
            program, [start.get(w, 0) for w in range(len(program.names))]
        ).items():
            assert not any(bit for wire, bit in enumerate(end) if wire not in outputs)
            found[(*(end[wire] for wire in outputs), *column)] = amplitude
    return found.ravel()


def rewired(q):
    """Rotates a register's bits, and hands out a new qubit in place of an input."""
    builder = q.BloqBuilder()
    first, second, third = builder.split(builder.add_register("a", 3))
    old, new = builder.add_register("b", 1), builder.add(q.ZeroState())
    old, new = builder.add(q.TwoBitSwap(), x=old, y=new)
    builder.add(q.ZeroEffect(), q=old)
    joined = builder.join(np.array([second, third, builder.add(q.TGate(), q=first)]))
    return builder.finalize(a=joined, b=new, c=builder.add(q.MinusState()))


@pytest.mark.parametrize(
    "make",
    [
        lambda q: q.MultiControlZ((1, 0, 1)),
        lambda q: q.Ry(0.3).controlled(q.CtrlSpec(q.QUInt(2), cvs=1)),
        lambda q: q.Controlled(q.YGate(), q.CtrlSpec(q.QUInt(2), cvs=2)),
        lambda q: q.SU2RotationGate(0.1, 0.2, 0.3, 0.4).controlled().adjoint(),
        lambda q: q.CZPowGate(0.3),
        lambda q: q.IntState(6, 3),
        lambda q: q.CHadamard(),
        rewired,
    ],
)
def test_gates_agree_with_tensor_contraction(q, make):
    program = statehsp.read_circuit(bloq := make(q))
    np.testing.assert_allclose(
        matrix(program, bloq.signature), bloq.tensor_contract().ravel(), atol=1e-12
    )


def test_a_symbol_is_a_free_parameter(q):
    program = statehsp.read_circuit(q.CRz(2 * sympy.Symbol("t")))
    bound = q.CRz(2 * program.parameters["t"])
    np.testing.assert_allclose(
        matrix(program, bound.signature), bound.tensor_contract().ravel(), atol=1e-12
    )


def test_the_signature_says_what_each_site_is(q):
    lookup = statehsp.read_circuit(q.QROM.build_from_data([1, 2, 3, 0, 1]))
    assert lookup.names[:4] == ("selection[0]", "selection[1]", "selection[2]", "target0_[0]")
    assert lookup.ranges == {(0, 1, 2): range(5)}
    assert lookup.clean == tuple(range(5, len(lookup.names)))
    compute, uncompute = (statehsp.read_circuit(q.And(uncompute=way)) for way in (False, True))
    assert compute.names == uncompute.names == ("ctrl[0]", "ctrl[1]", "target")
    assert (compute.zero, compute.clean, uncompute.zero, uncompute.clean) == ((2,), (), (), ())
    builder = q.BloqBuilder()
    for dirty in (True, False, False):
        builder.free(builder.allocate(1, dirty=dirty), dirty=dirty)
    scratch = statehsp.read_circuit(builder.finalize())
    assert (len(scratch.borrowed), len(scratch.clean)) == (1, 2)


def test_a_wrong_uncomputation_leaves_its_ancilla_set(q):
    builder = q.BloqBuilder()
    pair, target = builder.add(q.And(), ctrl=builder.split(builder.add_register("a", 2)))
    pair = builder.add(q.And(1, 0).adjoint(), ctrl=pair, target=target)
    program = statehsp.read_circuit(builder.finalize(a=builder.join(pair)))
    assert program.clean == (2,)
    assert [*run(program, [0, 1, 0]), *run(program, [1, 0, 0])] == [(0, 1, 1), (1, 0, 0)]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda q: q.Add(q.QUInt(sympy.Symbol("n"))), "'a' has a symbolic size"),
        (lambda q: q.Product(2, 2), "no decomposition"),
        (lambda q: q.ModAddK(64, 7, 1), "no decomposition"),
        (lambda q: q.MeasureZ(), "is classical"),
        (lambda q: q.QUInt(2), "is no bloq"),
        (lambda q: q.Rz(sympy.Symbol("t")), "unbound parameters: t"),
    ],
)
def test_refusals(q, make, words):
    with pytest.raises(StateHSPError, match=words):
        statehsp.read_state(make(q))
