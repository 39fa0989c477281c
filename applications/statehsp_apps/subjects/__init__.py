"""What a question about sites is asked of: a state or an operator, of qubits or of fermions."""

from statehsp_apps.subjects.question import SiteQuestion
from statehsp_apps.subjects.subject import Subject, read_as_qubits

__all__ = ["SiteQuestion", "Subject", "read_as_qubits"]
