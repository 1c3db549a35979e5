"""The rules of the cycle, as pure functions of facts. A site and the simulator both decide by them.

Start at `facts.py`; `ledger.py` folds the facts, and `owed.py` and `routine.py` decide from the result.
"""
