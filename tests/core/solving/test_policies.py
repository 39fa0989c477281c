"""The core decides nothing that a plugin could: each policy can be replaced from outside."""

import ast
from pathlib import Path

import numpy as np

import statehsp
from statehsp import Plugin
from statehsp.base.settings import SETTINGS
from statehsp.interfaces import CheckpointStore, Decoding, NoiseHandler
from statehsp.registry import registry
from statehsp.registry.hooks import KINDS


def test_a_noise_handler_takes_the_place_of_the_loop(install):
    class Trusting(NoiseHandler):
        def solve(self, experiment, delta):
            group = experiment.problem.group
            found = group.subgroup(experiment.sample(50)).annihilator()
            return Decoding(found, (0,) * len(group.moduli), {"trusted": 50}, "Taken on trust.")

    install("noise handler", Plugin("trusting", "", Trusting))
    bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
    result = statehsp.run("unentanglement", bell, noisy=True, noise_handler="trusting", seed=1)
    assert (result.answer.factors, result.evidence) == (((0, 1),), {"trusted": 50})


def test_a_checkpoint_store_is_chosen_by_the_files_ending(install):
    kept = []

    class InMemory(CheckpointStore):
        available = has_seed = rescue = lambda *_: 0

        def restore(self, circuit, shots):
            return np.zeros((0, len(circuit.measured)), int)

        def keep(self, circuit, seed, outcomes):
            kept.extend(outcomes)

    install("checkpoint store", Plugin("memory", "", InMemory, suffixes=(".mem",)))
    result = statehsp.run("stabilizer", [0, 1], backend="numpy", checkpoint="run.mem", seed=1)
    assert len(kept) == result.cost.shots > 0
    assert not list(Path().iterdir())


def test_a_view_is_chosen_by_the_files_ending(install):
    drawn = []
    view = Plugin("text", "", lambda data, file, axes: drawn.append(data), suffixes=(".txt",))
    install("view", view)
    result = statehsp.run("stabilizer", [0, 1], plot="picture.txt", seed=1)
    assert drawn == [result.to_dict()]


def test_the_core_names_no_plugin_but_as_a_settings_default():
    kinds = set(KINDS) - {"application", "command"}
    # These are also plain words of the core: two settings, a kind of option and a function.
    names = {entry.plugin.name for entry in registry().entries(*kinds)} - {
        "exact",
        "operator",
        "text",
        "decode",
    }
    defaults = {option.default for option in SETTINGS}
    for path in Path(statehsp.__file__).parent.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        found = {node.value for node in nodes if isinstance(node, ast.Constant)} & names
        assert found <= (defaults if path.name == "settings.py" else set()), path


def test_a_broken_plugin_is_not_passed_over_in_silence(install, caplog):
    count = len(registry().usable("decoder"))
    install("decoder", statehsp.Plugin("cracked", "", "no_such_module:Decoder"))
    assert len(registry().usable("decoder")) == count
    assert "'cracked' from third-party is broken" in caplog.text
