"""The built-in plugins. Each subpackage is an entry point, exactly as a third party's would be."""

from statehsp_plugins import allocator

allocator.protect()
