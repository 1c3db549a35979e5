"""CCSDS orbit data messages (502.0-B). KVN and XML become one stream of entries, which each message reads.

Start at `messages.py`.
"""
