"""Graphs in a row, on one tree.

cutting  from an edge list to a graph for each period
visits   each vertex in each period in which it has an edge
paths    each vertex's clusters through time, and the test of its moves
events   where two clusters come apart, or together
tables   changes, flows and shares by period
history  what users call and get
shown    what the terminal and the page say of it
"""
