"""Simulation, autonomy and separation."""
