"""The hooks through which every plugin, built in or not, announces itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pluggy

#: Marks a function in an entry module as the implementation of a hook.
hookimpl = pluggy.HookimplMarker("statehsp")
_hookspec = pluggy.HookspecMarker("statehsp")


@dataclass(frozen=True)
class Plugin:
    """A light description of a plugin. Nothing heavy is imported until it is chosen.

    Attributes:
        name: What the user types.
        summary: One line for ``statehsp plugins``.
        factory: The class or function, or ``"module:name"`` to import it lazily.
        requires: The top-level modules that it needs.
        extra: The extra of its distribution that installs them.
        suffixes: For a reader, a view or a checkpoint store, the file endings that it takes, such
            as ``".qasm"``.
        packages: For a reader or a backend, the top-level packages whose objects it takes. A
            reader may also name one class, as in ``"cirq.PauliSum"``. For a converter, those
            whose Hamiltonians come back through it by default.
        offered: For a simulator, when the default backend offers it a problem: ``"first"``,
            ``"last"``, or ``"by effort"`` as `StructuredBackend.offer` declares. It declines in
            `Backend.select`.
        fallback: Whether it takes whatever no other of its kind claims.
        reference: The name, with any argument, under which the conformance suites run it beside
            the plugin that they check.
        topic: For an application or a command, the group in which ``statehsp --help`` lists it:
            ``"state"``, ``"circuit"``, ``"hamiltonian"``, ``"device"``, ``"algorithm"`` or
            ``"plugins"``. Any other is listed last, under "Other commands".

    >>> sparse = Plugin("sparse", "keeps non-zero amplitudes", "my_package.backend:Sparse")
    >>> sparse.name, sparse.requires
    ('sparse', ())
    """

    name: str
    summary: str
    factory: str | Callable[..., Any]
    _: KW_ONLY
    requires: tuple[str, ...] = ()
    extra: str | None = None
    suffixes: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()
    offered: Literal["first", "by effort", "last"] | None = None
    fallback: bool = False
    reference: str | None = None
    topic: str | None = None


class Hooks:
    """The hooks that an entry module may implement, each as a function marked with `hookimpl`.

    A hook takes no argument and returns a list of `Plugin`. Each entry below says what the
    factories of those plugins are.

    If the module fails to import, or a hook raises or is misspelt, none of its plugins is added,
    and it is listed as broken. If a factory fails to import, or lacks a module that it requires,
    only that plugin is unavailable. If two packages use one name for one kind, choosing it is an
    error that names both. Applications and commands share their names.

    >>> from statehsp import Plugin, hookimpl
    >>> @hookimpl
    ... def statehsp_groups():
    ...     return [Plugin("subsets", "the sets of n sites", "my_package.groups:parse")]
    >>> [plugin.name for plugin in statehsp_groups()]
    ['subsets']
    """

    @_hookspec
    def statehsp_applications(self) -> Iterable[Plugin] | None:
        """Subclasses of `Application`. Each becomes a subcommand."""

    @_hookspec
    def statehsp_commands(self) -> Iterable[Plugin] | None:
        """Callables ``(arguments: list[str]) -> int``. Each becomes a subcommand.

        `statehsp.run` serves one that also has a method ``run(source, **options)``.
        """

    @_hookspec
    def statehsp_backends(self) -> Iterable[Plugin] | None:
        """Subclasses of `Backend`, chosen by ``--backend NAME[:DEVICE]``."""

    @_hookspec
    def statehsp_samplers(self) -> Iterable[Plugin] | None:
        """Subclasses of `HSPSampler`, chosen by ``--sampler NAME[:ARGUMENT]``."""

    @_hookspec
    def statehsp_stopping_rules(self) -> Iterable[Plugin] | None:
        """Subclasses of `StoppingRule`, chosen by ``--stopping``."""

    @_hookspec
    def statehsp_identifiers(self) -> Iterable[Plugin] | None:
        """Subclasses of `SubspaceIdentifier`, chosen by ``--identifier``."""

    @_hookspec
    def statehsp_engines(self) -> Iterable[Plugin] | None:
        """Subclasses of `Engine`, chosen by ``--engine`` or else by the highest fitness."""

    @_hookspec
    def statehsp_groups(self) -> Iterable[Plugin] | None:
        """Functions ``(text after the colon) -> AbelianGroup``, for ``--group NAME:TEXT``.

        A `ValueError` from one is reported as bad input, with its text.
        """

    @_hookspec
    def statehsp_readers(self) -> Iterable[Plugin] | None:
        """Functions ``(file or object, settings) -> State``, or for a circuit ``-> Program``.

        One is chosen by ``--format``, the suffix or the object's package. It simulates nothing, and
        site 0 is the most significant digit of an index. `read_text` handles a file's encoding,
        standard input and the limit on its size.
        """

    @_hookspec
    def statehsp_runners(self) -> Iterable[Plugin] | None:
        """Functions ``(Program, settings) -> State``. The fallback one serves `read_state`."""

    @_hookspec
    def statehsp_decoders(self) -> Iterable[Plugin] | None:
        """Subclasses of `Decoder`, chosen by ``--decoder`` or else by the highest fitness."""

    @_hookspec
    def statehsp_noise_handlers(self) -> Iterable[Plugin] | None:
        """Subclasses of `NoiseHandler`, chosen by ``--noise-handler``."""

    @_hookspec
    def statehsp_rankers(self) -> Iterable[Plugin] | None:
        """Functions ``(experiment, exact subgroup or None, floor) -> Ranking or None``.

        The fallback one reports a simulated state's exact and near symmetries.
        """

    @_hookspec
    def statehsp_job_runners(self) -> Iterable[Plugin] | None:
        """Subclasses of `JobRunner`, chosen by the highest fitness for the backend."""

    @_hookspec
    def statehsp_checkpoint_stores(self) -> Iterable[Plugin] | None:
        """Subclasses of `CheckpointStore`, chosen by the suffix of ``--checkpoint``."""

    @_hookspec
    def statehsp_views(self) -> Iterable[Plugin] | None:
        """Functions ``(result's dict, file or None, axes or None) -> figure``.

        One is chosen by the suffix of ``--plot``, or by name through `statehsp.registry.load`.
        """

    @_hookspec
    def statehsp_converters(self) -> Iterable[Plugin] | None:
        """Functions ``(result) -> an SDK's objects``, which ``result.to(name)`` calls."""


#: Each kind of plugin, and its hook.
KINDS = {
    name.removeprefix("statehsp_").removesuffix("s").replace("_", " "): name
    for name in vars(Hooks)
    if name.startswith("statehsp_")
}
