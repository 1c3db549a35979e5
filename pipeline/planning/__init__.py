"""From a planning problem to a checked plan.

Start at `model.py` for the problem and the plan, then `planner.py`.
"""
