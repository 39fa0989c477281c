// A weakly entangled pair, and a third qubit on its own.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
ry(0.01) q[0];
cx q[0], q[1];
h q[2];
