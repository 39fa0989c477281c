"""What a question about sites is asked of: a state or an operator, of qubits or of fermions."""

from statehsp_apps.subjects.question import SiteQuestion as SiteQuestion
from statehsp_apps.subjects.subject import Subject as Subject
from statehsp_apps.subjects.subject import read_as_qubits as read_as_qubits
