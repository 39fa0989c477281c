"""The names under which programs may also import the results of `statehsp_apps.trace`."""

from statehsp_apps.trace import Change, Trace

__all__ = ["Change", "Trace"]
