// Two entangled pairs, interleaved, and a fifth qubit on its own.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[5];
h q[0];
cx q[0], q[2];
ry(1.1) q[1];
cx q[1], q[3];
h q[4];
t q[4];
