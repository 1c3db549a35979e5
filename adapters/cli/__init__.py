"""The command line.

Start at `main.py`, then a topic in `commands/`. The `*_text.py` files word the results, and `layout.py` fits them
to the terminal.
"""
