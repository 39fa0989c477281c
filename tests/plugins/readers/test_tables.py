import io
import json

import numpy as np
import pandas as pd
import pytest

from support import random_vector

PSI = np.array([0.1 + 0.7j, -0.5j, 0, -0.3 + 0.4j])
PARTS = {"real": PSI.real, "imag": PSI.imag}


def savetxt(array, **options):
    np.savetxt(stream := io.StringIO(), array, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "0.1+0.7j\n-0.5j\n0\n-0.3+0.4j\n",
        "amplitude\n\n0.1 + 0.7i\n\u22120.5i  # a note\n0\n-.3 + 4E-1*I\n",
        "0.1+0.7i, -0.5i, 0, -0.3+0.4i",
        "0.1+0.7i -0.5i 0 -0.3+0.4i",
        "0,1+0,7i\n-0,5i\n0\n-0,3+0,4i",
        "0,1+0,7i;-0,5i;0;-0,3+0,4i",
        "(0.1,0.7)\n(0,-0.5)\n(0,0)\n(-0.3,0.4)",
        "{0.1 + 0.7 I, -0.5 I, 0, -0.3 + 0.4 I}",
        "psi = [0.1 + 0.7im; -0.5im; 0; -0.3 + 0.4im];",
        "0.1,0.7\n0,-0.5\n0,0\n-0.3,0.4",
        "0,1 0,7\n0 -0,5\n0 0\n-0,3 0,4",
        '"0,1","0,7"\n0,"-0,5"\n0,0\n"-0,3","0,4"',
        "sep=;\nGHZ 3\n;;\nIm;Re;\n0,7;0,1;\n-0,5;0;\n0;0;\n0,4;-0,3;\n;;\n",
        "0\t0.1\t0.7\n1\t0\t-0.5\n2\t0\t0\n3\t-0.3\t0.4",
        "1,0.1+0.7j\n2,-0.5j\n3,0\n4,-0.3+0.4j",
        "state,amplitude\n|11>,-0.3+0.4j\n|00>,0.1+0.7j\n|01>,-0.5j",
        "basis,re,im,probability\n0,.1,.7,.5\n1,0,-.5,.25\n11,-.3,.4,.25\n10,0,0,0",
        str(PSI),
        repr(PSI),
        str(PSI[:, None]),
        str(PSI.tolist()),
        json.dumps([[z.real, z.imag] for z in PSI], indent=1),
        savetxt(PSI),
        savetxt(np.c_[range(4), PSI.real, PSI.imag]),
        "2-qubit state\ni,re,im,Notes\n0,.1,.7,first\n1,0,-.5,\n2,0,0\n3,-.3,.4,last",
        "00 0.1+0.7i\n01 -0.5i\n11 -0.3+0.4i",
        savetxt(np.c_[PSI.imag, PSI.real], header="imag real"),
        pd.DataFrame(PARTS).to_csv(),
        pd.DataFrame(PARTS).iloc[::-1].to_csv(sep=";", decimal=","),
        pd.Series(PSI).to_csv(),
    ],
)
def test_spellings_of_one_state(inputs, text):
    inputs.check(text, PSI)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,6\n0,8", [0.6, 0.8]),
        ("0,6\n0\n0\n-0,8", [0.6, 0, 0, -0.8]),
        ("0,1\n0,0", [1j, 0]),
        ("0,0.6\n1,0.8", [0.6, 0.8]),
        ("00 0.6\n11 0.8", [0.6, 0, 0, 0.8]),
        ("0,0,1,0", [0, 0, 1, 0]),
        ("0,6 0,8", [0.6, 0.8]),
        ("0\ni", [0, 1j]),
    ],
)
def test_the_norm_settles_a_double_meaning(inputs, text, expected):
    inputs.check(text, expected)


def test_numpys_wrapped_print(inputs):
    vector = random_vector(32, 1)
    inputs.check(str(vector), vector, atol=1e-7)
    inputs.refuse(str(np.ones(2048)), "abridged")


def test_a_square_table(inputs):
    density = savetxt(np.outer(PSI, PSI.conj()), delimiter=",")
    inputs.refuse(density, "looks like a density matrix")
    inputs.check(density, PSI, format="density", phase=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.6\n\n0.8x", "line 3: '0.8x' is not a number"),
        ("1/root(2)\n1/root(2)", "no numbers"),
        ("0.6\n(0.8)", r"line 2: '\(0.8\)' is not"),
        ("0.6\n#N/A\n#DIV/0!\n0.8", "line 2: '#N/A' is not"),
        ("0 0.7071\n3 0.7071", "is ambiguous"),
        ("real,imag\n0.6,\n0.8,", "does not describe amplitudes in the 1 column"),
        ("real,imag\n0.6\n0.8", "does not describe"),
        ("amplitude,phase\n0.6,0\n0.8,1", "does not describe"),
        ("0.6\nnan", "line 2: 'nan' is NaN"),
        ("0.6,,0,0.8", "line 1: an empty cell"),
        ("0.6,0\n0.8", "line 2: found 1 columns"),
        ("1,1\n1", "line 2: found 1 columns"),
        ("1,2\n3,4", "may hold real and imaginary columns or decimal commas"),
        ("magnitude,phase\n0.6,0\n0.8,1", "'magnitude, phase' does not describe"),
        ("probability\n0.5\n0.5", "does not describe"),
        ("re,im\n0.6j,0\n0.8,0", "line 2: '0.6j' is not a real number"),
        ("index,value\n0,0.6\n0,0.8", "do not number the amplitudes"),
        ("0.6\n0.8\n0", "length of 3 amplitudes"),
        ("1\n1_0", "line 2: '1_0' is not a number"),
    ],
)
def test_refusals(inputs, text, message):
    inputs.refuse(text, message)
