"""The name under which programs may also import the result of `statehsp_apps.compress`."""

from statehsp_apps.compress import Compression

__all__ = ["Compression"]
