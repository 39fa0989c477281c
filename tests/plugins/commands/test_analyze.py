import io
import json
from pathlib import Path

import pytest

from support import cli, cli_json

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"

#: Samples of Simon's problem with the secret 110, and a few wrong ones.
SIMON = {"000": 240, "011": 230, "100": 250, "111": 235, "001": 12, "010": 9, "110": 14}


def saved(content, name="counts.json"):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
    return name


def generators(capsys, content, *flags):
    return cli_json(capsys, "analyze", saved(content), *flags)["subgroup"]["generators"]


def test_result_and_evidence(capsys):
    result = cli_json(capsys, "analyze", saved(SIMON), "--group", "Z2^3")
    assert result["answer"] == {"group": "Z2^3", "generators": [[1, 1, 0]], "order": 2}
    assert result["cost"]["circuits"] == result["evidence"]["shots"] == 990
    [found], rejected = result["evidence"]["generators"], result["evidence"]["rejected"]
    assert found["overlap"] == pytest.approx(1 - 70 / 990, abs=1e-6)
    assert rejected["interval"][1] < found["interval"][0] < found["overlap"] < found["interval"][1]
    assert result["evidence"]["disagreement"] == pytest.approx(35 / 990)


def test_plain_output_gives_the_figures(capsys):
    status, out, _ = cli(capsys, "analyze", saved(SIMON), "--group", "Z2^3")
    assert status == 0
    assert all(part in " ".join(out.split()) for part in ("110", "0.93 [", "rejected", "3.5%"))


@pytest.mark.parametrize(
    ("bits", "expected"), [("1-3", [1, 1, 0]), ("3-1", [0, 1, 1]), ("1,3,2", [1, 0, 1])]
)
def test_bits_count_from_the_right(capsys, bits, expected):
    counts = {f"1 {key}0": count for key, count in SIMON.items()}
    assert generators(capsys, counts, "--group", "Z2^3", "--bits", bits) == [expected]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_standard_input_in_any_encoding(capsys, monkeypatch, encoding):
    text = "R\xe9sultat;Count\r\n" + "".join(f"{key};{n}\r\n" for key, n in SIMON.items())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode(encoding))))
    assert cli_json(capsys, "analyze", "-", "--group", "Z2^3")["answer"]["order"] == 2


def test_qudits_take_bit_fields_and_lose_impossible_values(capsys):
    # The annihilator of (2, 3) in Z4xZ6 is where a + b is even.
    counts = {f"{b:03b} {a:02b}": 5 if (a + b) % 2 else 100 for a in range(4) for b in range(7)}
    status, out, err = cli(capsys, "analyze", saved(counts), "--group", "Z4xZ6")
    assert (status, out.split("\n")[2]) == (0, "  (2, 3)")
    assert "dropped 14.3%" in err


def test_a_plugin_group_answers_in_its_own_elements(capsys):
    counts = {f"{b:02b}{a}": 5 if b % 2 else 200 for a in range(2) for b in range(4)}
    answer = cli_json(capsys, "analyze", saved(counts), "--group", "units:15")["answer"]
    assert answer["generators"] == [4]


def test_up_to_phase(capsys):
    counts = {f"{int(key, 2) ^ 1:03b}": count for key, count in SIMON.items()}
    status, out, _ = cli(capsys, "analyze", saved(counts), "--group", "Z2^3")
    assert (status, "trivial" in out, "--up-to-phase" in out) == (0, True, True)
    answer = cli_json(capsys, "analyze", saved(counts), "--group", "Z2^3", "--up-to-phase")[
        "answer"
    ]
    assert (answer["generators"], answer["phases"]) == ([[1, 1, 0]], [0.5])


def test_inconclusive_still_prints_its_evidence(capsys):
    counts = {key: count + 450 for key, count in {"101": 0, **SIMON}.items()}
    status, out, err = cli(capsys, "analyze", saved(counts), "--group", "Z2^3", "--json")
    result = json.loads(out)
    assert (status, result["subgroup"], result["status"]) == (3, None, "inconclusive")
    assert result["evidence"]["rejected"]["element"] == [1, 1, 0]
    assert "quieter device" in err


def test_a_device_s_flat_counts_are_no_proof_of_the_trivial_group(capsys):
    words = ["analyze", saved({f"{key:03b}": 500 for key in range(8)}), "--group", "Z2^3"]
    assert cli_json(capsys, *words)["evidence"]["may_be_drowned"]
    status, _, err = cli(capsys, *words, "--noisy")
    assert (status, "noise hides it" in err) == (3, True)


def test_no_noisy_eliminates_and_warns_of_a_collapse(capsys):
    status, out, err = cli(capsys, "analyze", saved(SIMON), "--group", "Z2^3", "--no-noisy")
    assert (status, "trivial" in out, "work of noise" in err) == (0, True, True)
    assert generators(capsys, "011\n100\n111", "--group", "Z2^3", "--no-noisy") == [[1, 1, 0]]


def test_integer_keys_need_a_width_only_where_a_bit_is_never_set(capsys):
    counts = str({0: 50, 1: 50, 2: 50, 3: 50})
    assert "--width" in cli(capsys, "analyze", saved(counts), "--group", "Z2^3")[2]
    assert generators(capsys, counts, "--group", "Z2^3", "--width", 3) == [[0, 0, 1]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--group 'Z2^8'"),
        ("--group Z2^3 --manifest m.json", "only one"),
        ("--group Z2^2", "--bits 0-1"),
        ("--group Z2^4", "no bit 3"),
        ("--group Z2^3 --bits 0-1", "names 2"),
        ("--group Z2^3 --bits 0,0,1", "each bit once"),
        ("--group Z2^3 --bits 0-2000000000", "bit positions"),
        ("--group Z2^3 --width 5", "--width says 5"),
        ("--group Z2^3 --decoder cuts", "cannot take"),
        ("--group Z2^3 --max-samples 100", "--max-samples"),
        ("--group Z2^3 --max-file-bytes 10", "--max-file-bytes"),
        ("--group Z2^3 --max-group-bits 2", "--max-group-bits"),
    ],
)
def test_refusals(capsys, flags, message):
    status, out, err = cli(capsys, "analyze", saved(SIMON), *flags.split())
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("problem", "gates", "counts", "key", "exact", "noisy"),
    [
        # The two sites overlap by cos(0.5), so one shot in 9 is odd under their exchange.
        ("translation", "ry(1) q[0];", {"0": 7081, "1": 919}, "period", 2, 1),
        # The purity is 0.99, and its few pairs of singlets pass the whole state's swap test.
        (
            "unentanglement",
            "ry(0.142) q[0]; cx q[0],q[1];",
            {"0001": 392, "0010": 388, "0000": 393, "0011": 430, "1111": 9, "1100": 3},
            "factors",
            [[0, 1]],
            [[0], [1]],
        ),
    ],
)
def test_a_near_symmetry_is_never_taken_for_a_noisy_one_in_silence(
    capsys, problem, gates, counts, key, exact, noisy
):
    circuit = saved(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; {gates}', "in.qasm")
    manifest = cli_json(capsys, "export", problem, circuit)["manifest"]
    words = ["analyze", saved(counts), "--manifest", manifest]
    status, out, err = cli(capsys, *words)
    assert out.startswith("This assumes noise")
    assert (status, "put down to noise" in err, "--no-noisy" in err) == (0, True, True)
    assert cli(capsys, *words, "--noisy")[2] == ""
    assert cli_json(capsys, *words, "--no-noisy")["answer"][key] == exact
    assert cli_json(capsys, *words, "--noisy")["answer"][key] == noisy


def test_a_secret_of_one_bit_comes_with_a_word_on_relaxation(capsys):
    counts = {"00": 900, "10": 900, "01": 100, "11": 100}
    result = cli_json(capsys, "analyze", saved(counts), "--group", "Z2^2")
    assert (result["answer"]["generators"], "relaxes" in result["guarantee"]) == ([[1, 0]], True)


def run_outside(error):
    """Run the exported circuit as a user would, on Aer with depolarizing and readout noise."""
    from qiskit import qasm2, transpile
    from qiskit_aer import AerSimulator, noise

    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(error, 2), "cx")
    model.add_all_qubit_readout_error([[1 - error / 2, error / 2], [error, 1 - error]])
    device = AerSimulator(noise_model=model, max_parallel_threads=1)
    circuit = qasm2.load("out.qasm", custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit = transpile(circuit, device, seed_transpiler=1)
    return device.run(circuit, shots=4000, seed_simulator=1).result().get_counts()


@pytest.mark.parametrize("error", [0, 0.02])
@pytest.mark.parametrize(
    ("application", "key", "expected"),
    [
        ("unentanglement", "factors", [[0, 1, 2, 3]]),
        ("stabilizer", "stabilizers", ["?XXXX", "?ZIIZ", "?IZIZ", "?IIZZ"]),
    ],
)
def test_export_run_elsewhere_and_analyze(capsys, application, key, expected, error):
    assert cli(capsys, "export", application, EXAMPLES / "ghz.qasm", "--output", "out.qasm")[0] == 0
    [manifest] = Path().glob("out*.json")
    counts = run_outside(error)
    for keys in (counts, {hex(int(bits, 2)): count for bits, count in counts.items()}):
        result = cli_json(capsys, "analyze", saved(keys), "--manifest", manifest)
        assert (result["application"], result["answer"][key]) == (application, expected)
        assert result["cost"]["copies"] == 8000
    assert "the manifest takes 8" in cli(capsys, "analyze", saved(SIMON), "--manifest", manifest)[2]


def test_a_period_from_an_outside_noisy_run(capsys):
    assert (
        cli(capsys, "export", "translation", EXAMPLES / "ring.qasm", "--output", "out.qasm")[0] == 0
    )
    [manifest] = Path().glob("out*.json")
    result = cli_json(capsys, "analyze", saved(run_outside(0.001)), "--manifest", manifest)
    assert result["answer"]["period"] == 3
