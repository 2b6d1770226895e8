"""A radio, run in a process of its own so that no driver can hang the flowgraph."""

from .source import radio_source

__all__ = ["radio_source"]
