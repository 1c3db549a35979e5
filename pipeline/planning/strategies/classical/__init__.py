"""What the papers' strategies share: the drift parabola, the control circle, and one, two or three burns.

Start at `choice.py`.
"""
