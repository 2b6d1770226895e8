"""Converters that were really built: their faults, their calibration, and living with both."""
