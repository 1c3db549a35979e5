"""The rules of the cycle: burn days, plans, the on-board queue, and which orbits are believed.

The steps and the operations call these. Start at `burn_days.py`.
"""
