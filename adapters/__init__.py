"""The outside world: files, ground systems, the command line and the console.

Start at `wiring.py`, which hands the scheduler its adapters.
"""
