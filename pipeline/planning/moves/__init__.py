"""Relocation and disposal: the one programme with every day open, linearised about the drift orbit.

Start at `relocation_plan.py` or `disposal_plan.py`. `open_days.py` has the columns, the two `_rows.py` what each
must achieve, and `loads.py` makes the answer into burns.
"""
