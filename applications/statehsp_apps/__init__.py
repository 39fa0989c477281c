"""The built-in applications. Each module has a typed function and a typed answer."""

from statehsp import Plugin, hookimpl

#: By topic, the name, the summary and the factory of each application.
_APPLICATIONS = {
    "state": [
        ("unentanglement", "find which sites are unentangled", "unentanglement:Unentanglement"),
        ("stabilizer", "find the stabilizer group", "stabilizer:Stabilizer"),
        ("translation", "find the translation period and momentum", "translation:Translation"),
        ("charges", "find the conserved numbers and parities", "charges:ConservedCharges"),
        ("symmetry", "find the symmetries among your own generators", "symmetry:Symmetry"),
    ],
    "algorithm": [
        ("hsp", "find the subgroup that a function hides", "hsp:HiddenSubgroup"),
        ("simon", "solve Simon's problem", "simon:Simon"),
        ("dlog", "find a discrete logarithm", "dlog:DiscreteLogarithm"),
        ("fractional-simon", "solve the query bound's hard family", "hard:FractionalSimon"),
        ("copy-bound", "solve the copy bound's hard family", "hard:CopyBound"),
    ],
}
#: The same for those that are not one run of the solver, and so have no `Result`.
_COMMANDS = {
    "state": [("survey", "find all the symmetries, with no candidates given", "survey:COMMAND")],
    "circuit": [
        ("verify", "check the ancillas on every input and in every branch", "verify:COMMAND"),
        ("assert", "test a state, with an exit status for scripts", "assertions.command:COMMAND"),
        ("flows", "find the stabilizer flows and detectors, with T gates too", "flows:COMMAND"),
        ("trace", "find the gates at which factors join or part", "trace:COMMAND"),
    ],
    "hamiltonian": [
        ("conserved", "find the Pauli strings that commute with an operator", "conserved:COMMAND"),
        ("compress", "taper a Hamiltonian, or free a state's qubits", "compress:COMMAND"),
    ],
}


def _plugins(table: dict[str, list[tuple[str, str, str]]]) -> list[Plugin]:
    return [
        Plugin(name, summary, f"{__name__}.{factory}", topic=topic)
        for topic, rows in table.items()
        for name, summary, factory in rows
    ]


@hookimpl
def statehsp_applications() -> list[Plugin]:
    return _plugins(_APPLICATIONS)


@hookimpl
def statehsp_commands() -> list[Plugin]:
    return _plugins(_COMMANDS)
