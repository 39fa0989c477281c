// (|100100> - |110110>) / sqrt(2): a pattern of three sites, twice round a ring.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[6];
x q[0];
x q[3];
x q[1];
h q[1];
cx q[1], q[4];
