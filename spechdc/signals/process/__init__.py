"""The denoiser ``adaptive``: a Gaussian process on the vertices, for one signal at a time.

A value is a constant, plus a sum of terms, plus the vertex's own part, plus noise.

terms      the covariances: walks, shared neighbours, roles, the tree's levels and features
variances  how much of each a signal has
moments    the same on a large graph, where a sample cannot tell
posterior  what the other vertices say of each, without a dense matrix
adaptive   the steps for one signal, from its scale to its intervals
"""
