// Two clusters of three qubits, joined by one weak gate.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[6];
h q;
cz q[0], q[1];
cz q[1], q[2];
cu1(0.6) q[2], q[3];
cz q[3], q[4];
cz q[4], q[5];
