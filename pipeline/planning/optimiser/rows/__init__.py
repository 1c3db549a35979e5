"""What the burns have to achieve, as rows of the programme: a file for each limit or target.

Start at `box.py`.
"""
