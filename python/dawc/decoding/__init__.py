"""Gives bands to other people's decoders, and reads their messages."""
