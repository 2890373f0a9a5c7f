"""Walls that melt and freeze, by the enthalpy method.

A front is a corner in the temperature, which no polynomial of high degree follows, so the cells are linear. Each node
holds the latent heat of its own volume, and rests at the melting point while that lasts. Fronts then need no tracking:
they are born, meet, close and spread into mushy zones by themselves.

The error of the stairs that a front makes is of first order in the cells, but it averages out as the front moves on.
So the cells are very fine only where a front is at the times asked, and widen as the root of the distance from there.
"""
