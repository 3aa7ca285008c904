"""The tables and phrases that the report, the command, the notebook and the page all draw.

`summary.summarise` turns any outcome into the blocks of `blocks.py`, and a renderer knows only those.
"""
