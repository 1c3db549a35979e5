"""The one linear programme behind `optimal`, `electric` and recovery: any thruster at any permitted time.

Start at `search.py`. `task.py` says what is to be planned, `opportunities.py` and `columns.py` when each thruster may
fire, and `programme.py` joins the columns to the rows in `rows/`.
"""
