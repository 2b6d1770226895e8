"""The two ends of the link to a converter. docs/protocol.md specifies what passes between them."""
