"""How the commands' messages name each other, in Python and in a shell."""

from statehsp.messages import Subcommand, Term

ANALYZE = Subcommand("analyze", "analyze_counts")
EXPORT = Subcommand("export", "export_circuit")
JSON = Term("`to_dict()`", "--json")
