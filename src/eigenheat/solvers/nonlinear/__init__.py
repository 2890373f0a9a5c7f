"""Layered walls whose properties, sources or faces depend on temperature, position or time.

    d/dt H(r, T) = r^-m (r^m k(r, T) T_r)_r + Q(r, t, T)

`medium` and `surface` hold the physics, `system` puts it on spectral elements, `step` and `run` march it in time,
and `control` refines both until the tolerance is met.
"""
