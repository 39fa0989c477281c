"""Qiskit's first import in a thread that then ends, which only a new process can show."""

import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import sys, threading, time
import statehsp

def in_a_thread(work):
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    time.sleep(0.05)  # the system frees the thread's id a little after join returns

def first():
    assert "qiskit" not in sys.modules
    {first}
    print("qiskit" in sys.modules)

in_a_thread(first)
for _ in range(4):
    in_a_thread(lambda: print(statehsp.read_state("bell.qasm").names))
"""


@pytest.mark.parametrize(
    "first",
    [
        "statehsp.run('stabilizer', 'bell.qasm')",
        "statehsp.registry.load('converter', 'qiskit')",
    ],
    ids=["reader", "converter"],
)
def test_later_threads_outlive_the_one_that_imported_qiskit(first):
    Path("bell.qasm").write_text("OPENQASM 2.0; qreg q[2]; h q[0]; cx q[0],q[1];")
    command = [sys.executable, "-c", PROGRAM.format(first=first)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == ["True", *["('q[0]', 'q[1]')"] * 4]
