"""Directed graphs: the container, sparse products, generators and the data set catalogue."""
