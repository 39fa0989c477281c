"""Charges, and stabilizers on sites that are no qubits, from the input to the printed answer.

Run it as ``python tests/benchmarks/charges.py [SECTION...]``. The times are CPU seconds.
"""

import time

import numpy as np
from timing import alone, main, peak_bytes, row, show

import statehsp
from statehsp.states import VectorState
from statehsp_apps.charges import Charge


def printed(application, source, **options):
    start = time.process_time()
    result = statehsp.run(application, source, seed=1, **options)
    str(result)
    return result, time.process_time() - start


def _determinants():
    rng, spins = np.random.default_rng(1), np.arange(50) < [[10], [8]]
    amplitudes = {}
    for _ in range(100):
        bits = rng.permuted(np.tile(spins, (10_000, 1, 1)), axis=2).transpose(0, 2, 1)
        keys = (bits.reshape(-1, 100) + np.uint8(ord("0"))).view("S100").ravel().astype(str)
        amplitudes.update(
            zip(keys.tolist(), (rng.normal(size=10_000) / 1000).tolist(), strict=True)
        )
    result, seconds = printed("charges", amplitudes)
    assert result.exact
    assert result.answer.charges == (Charge((1, 0) * 50, 0, 10), Charge((0, 1) * 50, 0, 8))
    return seconds, peak_bytes()


def determinants():
    seconds, peak = alone(_determinants)
    work, met = "Charges of 10^6 determinants on 100 qubits", seconds < 60 and peak < 2e9
    row(work, f"{show(seconds)}, {peak / 1e9:.2f} GB", target="60 s, 2 GB", met=met)


def hubbard():
    import tenpy

    model = tenpy.FermiHubbardChain({"L": 12, "U": 4.0, "bc_MPS": "finite"})
    psi = tenpy.MPS.from_product_state(
        model.lat.mps_sites(), ["up", "down"] * 6, unit_cell_width=12
    )
    options = {"trunc_params": {"chi_max": 64}, "max_sweeps": 3, "max_trunc_err": 1}
    tenpy.TwoSiteDMRGEngine(psi, model, options).run()
    assert max(psi.chi) == 64
    result, seconds = printed("stabilizer", psi)
    assert {"+" + "ZI" * 12, "+" + "IZ" * 12} <= set(result.answer.stabilizers)
    row(
        "Stabilizers of a Hubbard chain: 12 sites, bond 64",
        show(seconds),
        "",
        "",
        "10 s",
        seconds < 10,
    )
    result, seconds = printed("charges", psi)
    assert result.answer.charges == (Charge((1, 0) * 12, 0, 6), Charge((0, 1) * 12, 0, 6))
    row("Charges of the same", show(seconds))


def mixed():
    rest = np.random.default_rng(1).normal(size=18)
    vector = np.kron(np.eye(3).ravel() / np.sqrt(3), rest / np.linalg.norm(rest))
    result, seconds = printed("stabilizer", VectorState(vector, [3, 3, 3, 3, 2]), sites="0-3")
    assert result.answer.order == 9
    row("Stabilizers of four qutrits beside a qubit: 162 amplitudes", show(seconds))


if __name__ == "__main__":
    main(determinants, hubbard, mixed)
