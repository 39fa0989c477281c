"""The built-in applications. Each module has a typed function and a typed answer."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_applications() -> list[Plugin]:
    return [
        Plugin(name, summary, f"{__name__}.{factory}")
        for name, summary, factory in (
            ("unentanglement", "find which sites are unentangled", "unentanglement:Unentanglement"),
            ("stabilizer", "find the stabilizer group", "stabilizer:Stabilizer"),
            ("translation", "find the translation period and momentum", "translation:Translation"),
            ("charges", "find the conserved numbers and parities", "charges:ConservedCharges"),
            ("symmetry", "find the symmetries among your own generators", "symmetry:Symmetry"),
            ("hsp", "find the subgroup that a function hides", "hsp:HiddenSubgroup"),
            ("simon", "solve Simon's problem", "simon:Simon"),
            ("dlog", "find a discrete logarithm", "dlog:DiscreteLogarithm"),
            ("fractional-simon", "solve the query bound's hard family", "hard:FractionalSimon"),
            ("copy-bound", "solve the copy bound's hard family", "hard:CopyBound"),
        )
    ]


@hookimpl
def statehsp_commands() -> list[Plugin]:
    """Announce the applications that are not one run of the solver, and so have no `Result`."""
    assertions = f"{__name__}.assertions.command:COMMAND"
    return [Plugin("assert", "test a state, with an exit status for scripts", assertions)] + [
        Plugin(name, summary, f"{__name__}.{name}:COMMAND")
        for name, summary in (
            ("verify", "check a circuit's ancillas on every input and in every branch"),
            ("flows", "a circuit's stabilizer flows and detectors, with T gates too"),
            ("conserved", "the Pauli strings that commute with a Hamiltonian or a circuit"),
            ("trace", "the gates at which factors join or part"),
            ("compress", "the Clifford circuit that frees a qubit for each stabilizer"),
        )
    ]
