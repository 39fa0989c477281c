"""Families of circuits with ancillas, as OpenQASM, for the tests and the benchmark of verify.

Each function returns the text and the keywords that name the ancillas.
"""

import math
import random


def qasm(registers, lines, bits=()):
    head = ["OPENQASM 2.0;", 'include "qelib1.inc";']
    head += [f"qreg {name}[{size}];" for name, size in registers.items()]
    head += [f"creg {name}[1];" for name in bits]
    return "\n".join([*head, *lines, ""])


def gate(name, *qubits):
    return f"{name} {','.join(qubits)};"


def register(name, size):
    return [f"{name}[{k}]" for k in range(size)]


def borrowing_mcx(controls, target, spare):
    """Lemma 7.2 of Barenco and others, "Elementary gates for quantum computation"."""
    spare = spare[: len(controls) - 2]
    if not spare:
        return [gate("ccx", *controls, target)]
    rungs = [gate("ccx", controls[k + 1], spare[k - 1], spare[k]) for k in range(1, len(spare))]
    ladder = [*reversed(rungs), gate("ccx", *controls[:2], spare[0]), *rungs]
    top = gate("ccx", controls[-1], spare[-1], target)
    return [top, *ladder, top, *ladder]


def dirty_mcx(qubits):
    count = (qubits + 1) // 2
    lines = borrowing_mcx(register("c", count), "t0[0]", register("anc", count - 2))
    return qasm({"c": count, "t0": 1, "anc": count - 2}, lines), {"dirty": "anc"}


def grover(qubits, rounds=None):
    count = (qubits + 1) // 2
    data, spare = register("d", count), register("anc", count - 2)
    oracle = borrowing_mcx(data, "out[0]", spare)
    flip = borrowing_mcx(data[:-1], data[-1], spare)
    reflect = ["h d;", "x d;", gate("h", data[-1]), *flip, gate("h", data[-1]), "x d;", "h d;"]
    rounds = rounds or round(math.pi / 4 * 2 ** (count / 2))
    lines = ["h d;", "x out;", "h out;", *(oracle + reflect) * rounds]
    return qasm({"d": count, "out": 1, "anc": count - 2}, lines), {"dirty": "anc"}


def dirty_carry(qubits):
    """The carry of adding all ones, by Häner, Roetteler and Svore's ladder on borrowed qubits."""
    count = (qubits - 1) // 2
    q, anc = register("q", count + 1), register("anc", count)
    down = []
    for k in range(count - 1, 0, -1):
        down += [gate("cx", q[k], anc[k]), gate("x", q[k]), gate("ccx", anc[k - 1], q[k], anc[k])]
    up = [gate("ccx", anc[k - 1], q[k], anc[k]) for k in range(1, count)]
    toggle, read = [*down, gate("cx", q[0], anc[0]), *up], gate("cx", anc[-1], q[-1])
    lines = [read, *toggle, read, *reversed(toggle)]
    return qasm({"q": count + 1, "anc": count}, lines), {"dirty": "anc"}


def temporary_and(a, b, target):
    """Gidney's four T gates, from "Halving the cost of quantum addition"."""
    fan = [gate("cx", target, a), gate("cx", target, b)]
    start = [gate("h", target), gate("t", target), gate("cx", a, target), gate("cx", b, target)]
    turns = [gate("tdg", a), gate("tdg", b), gate("t", target)]
    return [*start, *fan, *turns, *fan, gate("h", target), gate("s", target)]


def measured_unand(a, b, target, bit):
    fix = [gate("cz", a, b), gate("x", target)]
    measure = [gate("h", target), f"measure {target} -> {bit}[0];"]
    return measure + [f"if({bit}==1) {each}" for each in fix]


def measured_adder(width):
    a, b, carry = register("a", width), register("b", width), register("anc", width - 1)
    lines = temporary_and(a[0], b[0], carry[0])
    for k in range(1, width - 1):
        lines += [gate("cx", carry[k - 1], a[k]), gate("cx", carry[k - 1], b[k])]
        lines += [*temporary_and(a[k], b[k], carry[k]), gate("cx", carry[k - 1], carry[k])]
    lines += [gate("cx", carry[-1], b[-1]), gate("cx", a[-1], b[-1])]
    for k in range(width - 2, 0, -1):
        lines += [
            gate("cx", carry[k - 1], carry[k]),
            *measured_unand(a[k], b[k], carry[k], f"m{k}"),
        ]
        lines += [gate("cx", carry[k - 1], a[k]), gate("cx", a[k], b[k])]
    lines += [*measured_unand(a[0], b[0], carry[0], "m0"), gate("cx", a[0], b[0])]
    bits = [f"m{k}" for k in range(width - 1)]
    return qasm({"a": width, "b": width, "anc": width - 1}, lines, bits), {"clean": "anc"}


def qrom(entries, word=16):
    """Unary iteration with measured uncomputation, after Babbush and others."""
    depth, rng, bits = (entries - 1).bit_length(), random.Random(1), []
    address, anc = register("a", depth), register("anc", depth)

    def visit(control, level):
        if level == depth:
            return [gate("cx", control, out) for out in register("w", word) if rng.random() < 0.5]
        bit, own = address[depth - 1 - level], anc[level]
        lines = [gate("x", bit), *temporary_and(control, bit, own), gate("x", bit)]
        lines += [*visit(own, level + 1), gate("cx", control, own), *visit(own, level + 1)]
        bits.append(f"m{len(bits)}")
        return lines + measured_unand(control, bit, own, bits[-1])

    lines = visit("go[0]", 0)
    return qasm({"go": 1, "a": depth, "w": word, "anc": depth}, lines, bits), {"clean": "anc"}


def multiplier(width):
    """Adds a·b to p by shifted ripple-carry adders, after Cuccaro and others."""
    a, b, p = register("a", width), register("b", width), register("p", 2 * width)
    anc, lines = register("anc", width + 1), []
    for shift, control in enumerate(a):
        copy = [gate("ccx", control, b[k], anc[k + 1]) for k in range(width)]
        up, down = [], []
        for k in range(width):
            low, high, total = anc[k], anc[k + 1], p[shift + k]
            toffoli = gate("ccx", low, total, high)
            up += [gate("cx", high, total), gate("cx", high, low), toffoli]
            down = [toffoli, gate("cx", high, low), gate("cx", low, total), *down]
        lines += [*copy, *up, gate("cx", anc[-1], p[shift + width]), *down, *copy]
    registers = {"a": width, "b": width, "p": 2 * width, "anc": width + 1}
    return qasm(registers, lines), {"clean": "anc"}


def oracle(inputs, *, leaks=False, prepared=False):
    """Marks the all-ones input by a chain of Toffoli gates. A leak is on one input in 2^(n-1)."""
    data, anc = register("d", inputs), register("anc", inputs - 2)
    chain = [gate("ccx", data[0], data[1], anc[0])]
    chain += [gate("ccx", data[k + 1], anc[k - 1], anc[k]) for k in range(1, inputs - 2)]
    undo = chain[-2::-1] if leaks else chain[::-1]
    lines = [*chain, gate("cz", anc[-1], data[-1]), *undo]
    if prepared:
        lines.insert(0, "h d;")
    return qasm({"d": inputs, "anc": inputs - 2}, lines), {"clean": "anc"}
