"""One module for each topic. Each has `register(app)`, and imports what is heavy inside its commands.

Start at `plans.py`.
"""
