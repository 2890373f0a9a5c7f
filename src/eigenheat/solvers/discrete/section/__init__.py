"""Solids of bricks with up to three coordinates on the engine: sections with regions, and all that has no series.

The grid is a tensor product with a line on every edge of a region. Its cells are spectral elements whose Gauss-Lobatto
nodes serve as the quadrature too (A. T. Patera, Journal of Computational Physics 54 (1984) 468-488). A run is confirmed
by one of a higher degree, with more layers of cells around the corners at which the flux is infinite (I. Babuska and
B. Q. Guo, Computational Mechanics 1 (1986) 21-41).
"""
