"""Ground adapters: the ways in which a released load reaches the systems that command a satellite.

Start at `registry.py`, and then `drop.py` for files or `yamcs/` for live delivery.
"""
