// Teleports (|0> + i|1>) / sqrt(2) from alice[0] to bob.
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] alice;
qubit bob;
bit[2] c;
h alice[0];
s alice[0];
h alice[1];
cx alice[1], bob;
cx alice[0], alice[1];
h alice[0];
c = measure alice;
if (c[1]) x bob;
if (c[0]) z bob;
