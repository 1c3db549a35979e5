"""Between the store and the pure rules of `pipeline.cycle`: facts, plans, the gate, and which orbits are believed.

The steps and the operations call these. Start at `record.py`, then `gate.py`.
"""
