"""The satellite file as values, and what the data sheet says that a burn gives.

Start at `satellite.py`, then `burn.py`.
"""
