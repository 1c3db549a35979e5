"""The strategies, a file for each. A strategy turns a reference trajectory and burn windows into impulses.

Start at `registry.py`.
"""
