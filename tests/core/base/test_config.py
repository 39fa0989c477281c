import dataclasses
from pathlib import Path

import pytest

import statehsp
from statehsp import Options, Settings, StateHSPError
from statehsp.base.config import resolve


def write(text, encoding="utf-8"):
    Path("statehsp.toml").write_text(text, encoding=encoding, newline="")


def test_a_keyword_beats_the_environment_which_beats_the_file(monkeypatch):
    write('epsilon = 0.3\ndelta = 0.3\nmax-shots = 1e3\nbackend = "numpy"')
    monkeypatch.setenv("STATEHSP_DELTA", "0.2")
    monkeypatch.setenv("STATEHSP_BACKEND", "mps")
    settings, _ = resolve({"backend": "dense"})
    assert (settings.epsilon, settings.delta, settings.backend) == (0.3, 0.2, "dense")
    assert (settings.max_shots, settings.sampler) == (1000, "copy")


def test_a_named_file_replaces_the_default_one():
    write("epsilon = 0.3\ndelta = 0.3")
    Path("other.toml").write_text("schema = 1\nepsilon = 0.4")
    settings, _ = resolve({"config": "other.toml"})
    assert (settings.epsilon, settings.delta) == (0.4, 0.01)


def test_one_file_serves_every_application():
    write('shape = "2x2"\ngenerator = ["ZZII"]\njson = true\nseed = 1')
    state = [1] + [0] * 15
    assert statehsp.run("translation", state).answer.shape == (2, 2)
    assert statehsp.run("symmetry", state).answer.symmetries == ("ZZII",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, end):
    write(f"# résolution{end}epsilon = 0.25{end}", encoding)
    assert resolve({})[0].epsilon == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epsilom = 0.1", "unknown key 'epsilom' in statehsp.toml. Did you mean 'epsilon'"),
        ("epsilon = 7", "'epsilon' in statehsp.toml takes a number"),
        ("seed = true", "whole number"),
        ("epsilon = 0,1", "line 1"),
        ("max-shots = 5\nmax_shots = 6", "twice"),
        ("backends = 3", "takes tables"),
        ("[backends.qiskt]", "Did you mean 'qiskit'"),
        ('backend = "mps"\n[backends.mps]\nmax_bnd = 3', "Did you mean 'max_bond'"),
        ("schema = 2", "upgrade statehsp"),
    ],
)
def test_a_bad_file(text, message):
    write(text)
    with pytest.raises(StateHSPError, match=message):
        statehsp.run("unentanglement", [1, 0])


def test_a_bad_variable_and_a_bad_keyword_are_named(monkeypatch):
    with pytest.raises(StateHSPError, match="Did you mean 'epsilon'"):
        statehsp.run("unentanglement", [1, 0], epsilom=0.1)
    monkeypatch.setenv("STATEHSP_DELTA", "small")
    with pytest.raises(StateHSPError, match="STATEHSP_DELTA takes"):
        statehsp.run("unentanglement", [1, 0])


def test_an_empty_variable_is_not_set(monkeypatch):
    write("epsilon = 0.3")
    monkeypatch.setenv("STATEHSP_CONFIG", "")
    monkeypatch.setenv("STATEHSP_EPSILON", "")
    assert resolve({})[0].epsilon == 0.3


def test_backend_keywords_are_checked_and_merged_key_by_key():
    write("[backends.qiskit]\njob-shots = 5\ndevice = 'fake_torino'")
    settings, _ = resolve({"backends": {"qiskit": {"job_shots": 7}}})
    assert settings.backends == {"qiskit": {"job_shots": 7, "device": "fake_torino"}}
    for tables, message in ({"qiskt": {}}, "Did you mean 'qiskit'"), ({"mps": 3}, "takes tables"):
        with pytest.raises(StateHSPError, match=message):
            resolve({"backends": tables})


def test_the_typed_keywords_are_the_settings():
    names = {field.name for field in dataclasses.fields(Settings)}
    assert set(Options.__annotations__) == names - {"origins"} | {"config"}


def test_values_in_capitals(monkeypatch):
    write('backend = "NumPy"\nstopping = "BUDGET"\norder = "LITTLE"\nnoisy = "FALSE"')
    monkeypatch.setenv("STATEHSP_SAMPLER", "Amplified:SHORT")
    options = {"engine": "Howell", "identifier": "Brassard-Hoyer", "format": "AUTO"}
    result = statehsp.run("stabilizer", [0, 1], epsilon=0.5, seed=1, **options)
    assert result.answer.stabilizers == ("-Z",)
    assert (result.backend, result.stopping) == ("numpy", "budget")
    assert statehsp.group("UNITS:15").moduli == (2, 4)


@pytest.mark.parametrize(
    ("stored", "variables", "keywords", "distance"),
    [
        ("distance = 0.5", {}, {"epsilon": 0.1}, None),
        ("distance = 0.5", {"STATEHSP_EPSILON": "0.1"}, {}, None),
        ("", {"STATEHSP_DISTANCE": "0.5"}, {"epsilon": 0.1}, None),
        ("epsilon = 0.1", {}, {"distance": 0.5}, 0.5),
        ("distance = 0.5", {}, {}, 0.5),
        ("", {}, {"distance": 0.5, "epsilon": 0.1}, 0.5),
    ],
)
def test_an_option_yields_to_its_rival_from_a_stronger_place(
    stored, variables, keywords, distance, monkeypatch
):
    write(stored)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    option = statehsp.Option("distance", "", float, replaces="epsilon")
    assert resolve(keywords, [option])[1] == {"distance": distance}
