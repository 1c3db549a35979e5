"""Studies from the papers: the longitude band's budget, and the loss of ground control.

Each file stands alone.
"""
