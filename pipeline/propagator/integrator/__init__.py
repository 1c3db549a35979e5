"""The forces and the compiled integrator. Use them through `propagator/propagation.py`.

Start at `kernel.py`, then `forces.py`.
"""
