"""OpenQASM 3's classical types and control flow. Many values are the specification's examples."""

import itertools

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.classical import expr

import statehsp

ONE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit q;\n'
TWO = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[2] c;\n'
BYTES = 'bit[8] a = "10001111"; bit[8] b = "01110000";'
ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] n = 2;"
TABLE = "array[int[8], 3, 2] t = {{1, 2}, {3, 4}, {5, 6}};"


@pytest.mark.parametrize(
    ("setup", "expression", "value"),
    [
        (BYTES, "a << 1", '"00011110"'),
        (BYTES, "a >> 2", '"00100011"'),
        (BYTES, "a << 99", "0"),
        (BYTES, "rotl(a, 2)", '"00111110"'),
        (BYTES, "rotr(a, 9)", '"11000111"'),
        (BYTES, "rotl(a, -1)", '"11000111"'),
        (BYTES, "a | b", "255"),
        (BYTES, "a & 3", "3"),
        (BYTES, "~a", "b"),
        (BYTES, "popcount(a)", "5"),
        (BYTES, "a[0] + a[1] + 2 * a[2]", "4"),
        (BYTES, "a[7:-1:4]", '"0001"'),
        (BYTES, "int[8](a)", "-113"),
        (BYTES, "int(a)", "143"),
        (BYTES + "a <<= 4; a[0:1] |= b[4:5];", "a", '"11110011"'),
        ("uint[6] b = 37;", "rotl(b, 3)", "44"),
        ("uint[6] b = 37;", "popcount(b)", "3"),
        ("uint[6] b = 37;", "b << 1", "10"),
        ("uint[6] b = 37;", "~b", "26"),
        ("uint[6] b = 37;", "b + b", "10"),
        ("uint[4] n = 4;", "2 ** n", "16"),
        ("uint[6] b = 37;", "b * 100", "3700"),
        ("uint[6] b = 37;", "uint[6](b + 30)", "3"),
        ("uint[6] b = 37; b -= 38;", "b", "63"),
        ("uint[64] b = 18446744073709551614; b = b ^ 18446744073709551615;", "b", "1"),
        ("int[4] i = 7; i += 1;", "i", "-8"),
        ("int[4] i = -3;", "bit[4](i)", '"1101"'),
        ("int[4] i = -3;", "uint[4](i)", "13"),
        ("int[4] i = -3;", "~i", "2"),
        ("int[4] i = -3;", "i / 2", "-1"),
        ("int[4] i = -3;", "i[-1]", "1"),
        ("int[32] i = 15;", "i[0:2:31]", "3"),
        ('int[32] i = 15; i[4:7] = "1010";', "i", "0xAF"),
        ("", "int(-2.7)", "-2"),
        ("", "floor(5.5) / 2", "2.5"),
        ("", "(1 << 40) + 2 ** 3 + 7 % 4", "1099511627787"),
        ("bool t = 2;", "int(t) + int(~t)", "1"),
        (ANGLES, "bit[4](a + b)", '"1000"'),
        (ANGLES, "bit[4](b - a)", '"1010"'),
        (ANGLES, "bit[4](a / n)", '"0011"'),
        (ANGLES, "bit[4](n * c)", '"0100"'),
        (ANGLES, "bit[4](-b)", '"1111"'),
        (ANGLES, "bit[4](c + pi)", '"0010"'),
        (ANGLES, "bit[4](~a & c)", '"1000"'),
        (ANGLES, "c / b", "10"),
        (ANGLES, "c << 1", "pi / 2"),
        (ANGLES, "c[1:3]", '"101"'),
        (ANGLES, "2 * c < c", "true"),
        (ANGLES, "bit[6](angle[6](a))", '"011100"'),
        (ANGLES, "bit[3](angle[3](c))", '"101"'),
        (ANGLES + "b[3] = 1;", "b", "9 * pi / 8"),
        ("angle[64] a = 0.001;", "bit[64](a + -a)", "0"),
        ("", 'angle[2]("10")', "pi"),
        ("", "bit[3](angle[3](-pi / 4))", '"111"'),
        ("", "bit[8](angle[8](tau * (127.0 / 512.0)))", '"01000000"'),
        ("angle a = 3 * pi / 2; a += a;", "a", "pi"),
        ("float[32] f = 0.1;", "f", repr(float(np.float32(0.1)))),
        ("complex z = 10.0 + 5.0im; z *= -2.0 - 7.0im;", "real(z) - imag(z)", "95"),
        ("complex[float[64]] z = -4;", "imag(sqrt(z))", "2"),
        (TABLE, "t[-1, 0] + t[1][1] + sizeof(t) + sizeof(t, 1)", "14"),
        (TABLE + "t[0] = t[2]; t[0, 1] += 1; t[0, 0][1] = 1;", "t[0, 0] * t[0, 1] + t[2, 1]", "55"),
        (TABLE + "t[0:1, 0] = t[1:2, 1];", "10 * t[0, 0] + t[1, 0]", "46"),
        ("array[uint[2], 2] u; u[1] = 5;", "u[1]", "1"),
        (TABLE + "def f(mutable array[int[8], #dim=1] r) { r[1] = 9; } f(t[1]);", "t[1, 1]", "9"),
        (TABLE + "int i = 3;", "i < 3 && t[i, 0] == 1", "false"),
        (TABLE, "t[-1 % 3, 0]", "5"),
        ('int n = 0; for bit b in "0011" { n = 2 * n + b; }', "n", "12"),
        ("def popcount(int n) -> int { return 7; }", "popcount(1)", "7"),
        ("duration d = 1ns; d = 2 * d;", "1", "1"),
    ],
)
def test_values(inputs, setup, expression, value):
    test = f"({expression}) == ({value})"
    inputs.check(f"{ONE}{setup}\nif ({test}) x q; if (!({test})) h q;", [0, 1])


def test_an_angle_turns_a_gate_by_its_wrapped_value(inputs):
    text = TWO + "angle[3] a = 3 * pi / 2; x q[0]; crx(a + a) q[0], q[1];"
    inputs.check(text, [0, 0, 0, -1j])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("uint[2] n = 3; if (n + 1 == 0) x q;", "4 overflows uint.2., which some tools wrap"),
        ("int[4] i = -2; int j = i >> 1;", "sign of an int"),
        ("int j = -1 % 3;", "-1 in some tools and 2 in others"),
        ("uint[32] n = 1; if (n > -1) x q;", "become unsigned"),
        ("uint n = -1;", "depends on the machine"),
        ("int n = 1; n = ~n;", "known width"),
        ("int n = 1; bit[2] b = n[0:1];", "no such index"),
        ("uint[2] n = 1; bit b = n[2];", "out of range"),
        ("uint[2] n = 1; n <<= -1;", "shift by -1"),
        (ANGLES + "angle[2] d = a;", "round or truncate"),
        (ANGLES + "int i = int(a);", "angle cannot be cast"),
        (ANGLES + "rx(c * 2.5) q;", "wraps at 2π"),
        (ANGLES + "if (a < 2 * pi) x q;", "as angles or as floats"),
        (ANGLES + "a = n;", "radians or bits"),
        (ANGLES + "bit[3] d = bit[3](a);", "one width"),
        ('angle[3] a = angle[3]("10");', "one width"),
        ('bit[2] b = "101";', "one width"),
        ("bit[2] b = 4;", "does not fit"),
        ("bit[2] b = bit[2](1.0);", "float cannot be cast"),
        ("int[4] i = int[4](100.0);", "does not fit"),
        ("float[20] f = 1;", "IEEE"),
        ("rx(1im) q;", "complex number"),
        ("const int n = 1; n = 2;", "cannot be changed"),
        ("array[int, 2] t = {1, 2, 3};", "another shape"),
        ("array[int, 2] t; t[0] = 1; rx(t[1]) q;", "reads 't'"),
        ("array[int, 100000, 100000] t;", "--max-gates"),
        ("bit[2000000000] b;", "--max-gates"),
        ("uint[2000000000] b;", "too wide"),
        ("def f() { } int n = f();", "returns no value"),
        ("def f(qubit[2] a) { } f(q);", "stands for 2 qubits, not 1"),
        ("def f(qubit a) -> bit { return measure a; } if (false && f(q)) x q;", "right side"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_open_or_wrong_is_refused(inputs, body, message):
    inputs.refuse(ONE + body, f"line 4: .*{message}")


def test_qiskits_conditions_mean_the_same_once_exported(inputs):
    for value, target in itertools.product(range(8), (2, 6)):
        circuit = QuantumCircuit(7, 3)
        for place in range(3):
            circuit.rx(np.pi * (value >> place & 1), place)
        circuit.measure(range(3), range(3))
        bits = circuit.cregs[0]
        tests = [expr.bit_not(bits), expr.shift_left(bits, 1), expr.bit_xor(bits, 5), bits]
        for wire, test in enumerate(tests, 3):
            with circuit.if_test(expr.equal(test, target)):
                circuit.x(wire)
        flips = [each == target for each in (7 - value, 2 * value % 8, value ^ 5, value)]
        levels = [value >> place & 1 for place in range(3)] + flips
        found = inputs.vector(qasm3.dumps(circuit)).reshape((2,) * 7)
        assert abs(found[tuple(map(int, levels))]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("body", "turns"),
    [
        ("for int i in [0:10 ** 12] { if (i == 3) break; t q; }", 3),
        ("for int i in [0:4] { if (i % 2 == 1) { continue; } t q; }", 3),
        ("for int i in [1:2] { for int j in [0:9] { if (j == i) break; t q; } t q; }", 5),
        ("int i = 0; while (true) { i += 1; if (i == 2) continue; t q; if (i == 4) break; }", 3),
        ("for int i in [0:9] { switch (i) { case 2 { break; } default { t q; } } t q; }", 4),
        ("for int i in [0:299] { if (true) { continue; } } t q;", 1),
        ("def f(qubit a) { t a; if (true) { return; } t a; } f(q); f(q);", 2),
        ("def f() -> int { for int i in [0:9] { if (i > 4) return i; } } pow(f()) @ t q;", 5),
        ("t q; if (true) { end; } t q;", 1),
        ("float f = pi / 4; gate g a { p(f) a; } g q; f = pi / 2; g q;", 3),
    ],
)
def test_jumps(inputs, body, turns):
    inputs.check(f"{ONE}x q; {body}", [0, np.exp(1j * np.pi * turns / 4)])


def stabilizers(inputs, text, **options):
    return statehsp.run("stabilizer", inputs.state(text, **options), exact=True, seed=0)


def test_a_subroutine_measures_inside_a_condition(inputs):
    text = TWO + "def coin(qubit a) -> bit { reset a; h a; return measure a; }\n"
    result = stabilizers(inputs, text + "while (!coin(q[0])) { x q[1]; }", outcomes="0001")
    assert (result.answer.low_weight, result.probability) == (("-ZI", "-IZ"), pytest.approx(1 / 16))


@pytest.mark.parametrize(
    "body",
    [
        "angle[2] a = angle[2](~c); uint[2] n = rotl(uint[2](c), 1); int k = popcount(c) + n[0];",
        "array[int, 2] t = {3, 4}; t[0] = t[c[0]]; bool b = c[0] && !c[1];",
        "def f(bit[2] b) -> bit { return b[0] ^ b[1]; } bit d = ~f(c); for bit b in c { d ^= b; }",
        "c = c << 2; if (c == 3) { }",
    ],
)
def test_results_that_nothing_needs_stay_unread(inputs, body):
    inputs.check(TWO + "h q; c = measure q;" + body, [0.5] * 4)


@pytest.mark.parametrize("test", ["(~c)[0]", "!(c << 1)[1]", "!rotr(c, 1)[1]", '(c ^ "11")[0]'])
def test_one_bit_of_a_result_is_read_alone(inputs, test):
    text = TWO + f"qubit r; h q; c = measure q; if ({test}) x r;"
    assert stabilizers(inputs, text, outcomes="0").answer.low_weight == ("+ZII", "+IXI", "-IIZ")


def test_a_parity_over_many_rounds_is_read(inputs):
    text = TWO + "x q[0]; c[0] = measure q[0]; for int i in [0:2000] { c[1] ^= c[0]; }"
    inputs.check(text + "if (c[1]) x q[1];", [0, 0, 0, 1])


@pytest.mark.parametrize("name", ["mx", "my", "mr", "mrx", "mry"])
def test_a_subroutine_with_stims_name_runs_as_written(inputs, name):
    text = TWO + f"def {name}(qubit q0) -> bit {{ bit b; x q0; b = measure q0; return b; }}\n"
    inputs.check(text + f"c[0] = {name}(q[0]); if (c[0]) x q[1];", [0, 0, 0, 1])


def test_stims_subroutine_runs_as_written_over_a_programs_own_gate(inputs):
    text = stim.Circuit("MX 0").to_qasm(open_qasm_version=3)
    text = text.replace("def mx", "gate h a { x a; }\ndef mx") + "if (rec[0]) x q[0];"
    inputs.check(text, [0, 1])
