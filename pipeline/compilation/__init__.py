"""What compiled code needs: numba's decorators, the cache of machine code, and eight-lane vector arithmetic.

No flight dynamics is here. Start at `decorators.py`.
"""
