"""Two-dimensional bodies by scikit-fem: quadrilaterals of degree 4, and the matrix exponential in time."""

import numpy as np
from scipy.linalg import eigh
from skfem import Basis, BilinearForm, ElementQuadP, FacetBasis, LinearForm, MeshQuad


def solve(xs, ys, conductivity, source, faces, points, *, round_=False, capacity=1.0, initial=None, t=(), loss=0.0):
    """Temperatures (times and then steady, points). `faces` maps (axis, end) to functions of x that give h and load."""
    mesh = MeshQuad.init_tensor(xs, ys)
    basis = Basis(mesh, ElementQuadP(4))

    def area(w):
        return w.x[0] if round_ else 1.0

    def conduction(u, v, w):
        return (sum(k * u.grad[n] * v.grad[n] for n, k in enumerate(conductivity(w.x))) + loss * u * v) * area(w)

    matrix = BilinearForm(conduction).assemble(basis)
    load = LinearForm(lambda v, w: source(w.x) * v * area(w)).assemble(basis)
    for (axis, end), (h, given) in faces.items():
        edge = (xs, ys)[axis][-end]
        facets = FacetBasis(
            mesh, basis.elem, facets=mesh.facets_satisfying(lambda x, a=axis, e=edge: np.abs(x[a] - e) < 1e-12)
        )
        matrix = matrix + BilinearForm(lambda u, v, w, h=h: h(w.x) * u * v * area(w)).assemble(facets)
        load = load + LinearForm(lambda v, w, given=given: given(w.x) * v * area(w)).assemble(facets)
    probes = basis.probes(np.array(points))
    states = [np.linalg.solve(matrix.toarray(), load)]
    if len(t):
        mass = BilinearForm(lambda u, v, w: capacity * u * v * area(w)).assemble(basis).toarray()
        rates, modes = eigh(matrix.toarray(), mass)
        start = LinearForm(lambda v, w: capacity * initial(w.x) * v * area(w)).assemble(basis) - mass @ states[0]
        states = [*(states[0] + modes @ (np.exp(-rates * time) * (modes.T @ start)) for time in t), states[0]]
    return np.array([probes @ state for state in states])


def graded(low, high):
    return low + (high - low) * np.array([0, 0.004, 0.03, 0.17, 0.5, 0.83, 0.97, 0.996, 1])
