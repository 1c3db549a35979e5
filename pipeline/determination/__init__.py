"""Orbits from measurements.

Start at `position_fit.py`.
"""
