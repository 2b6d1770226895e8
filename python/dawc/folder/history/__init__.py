"""A folder's one record of its bands, tunings and emitters; docs/output.md describes it."""
