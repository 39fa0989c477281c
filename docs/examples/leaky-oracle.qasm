// Flips the sign of |1111> with three ancillas, and forgets to uncompute anc[0].
OPENQASM 2.0;
include "qelib1.inc";
qreg data[4];
qreg anc[3];
h data;
ccx data[0], data[1], anc[0];
ccx data[2], data[3], anc[1];
ccx anc[0], anc[1], anc[2];
z anc[2];
ccx anc[0], anc[1], anc[2];
ccx data[2], data[3], anc[1];
