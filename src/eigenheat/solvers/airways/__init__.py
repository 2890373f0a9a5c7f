"""Fire gas in a network of airways with given flows.

With th = T / T_ambient and the powers nu, gamma and beta of the velocity, the density and h, each airway obeys

    rho c S E(th)_t + G c H(th)_x = -h P th^beta (th - th_wall),    E' = th^gamma,  H' = th^(gamma + nu)

The unknown is the whole `history` at one cross-section, and `march` carries it downstream in `steps`, as `particles` on
their `characteristics`. So a front stays sharp, and the `rock` at a section sees all of its own past at once. Solvers
here count temperature as the rise th - 1.
"""
