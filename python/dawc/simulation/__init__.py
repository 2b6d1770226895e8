"""Seeded scenes of real keying, heard through a faulty receiver, with the truth about each."""
