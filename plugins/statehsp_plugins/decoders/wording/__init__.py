"""The decoders' sentences. Nothing here estimates or decides."""
