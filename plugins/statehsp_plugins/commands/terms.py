"""How the commands' messages name each other, in Python and in a shell."""

from statehsp.messages import Term

ANALYZE = Term("`analyze_counts`", "`statehsp analyze`")
EXPORT = Term("`export_circuit`", "`statehsp export`")
JSON = Term("`to_dict()`", "--json")
