"""The algorithms, table and claims of A. Bocharov's arXiv:1606.02315, each in a form that runs.

These are for reading beside the paper. The compiler's own functions give shorter circuits.

>>> from metaplectic import paper
>>> paper.iterative_search(paper.PHI, "1e-10", "0.1").is_exception
True
"""

from metaplectic.paper.experiments import run_experiment
from metaplectic.paper.injection import inject_p9
from metaplectic.paper.iteration import iterative_search, strongly_exceptional
from metaplectic.paper.optimality import least_depth, least_r_count
from metaplectic.paper.p9 import approximate_p9, magic_state
from metaplectic.paper.polytopes.bisection import EnumerationWork, interior_points
from metaplectic.paper.polytopes.polytope import Polytope
from metaplectic.paper.polytopes.prism import meniscus_points, meniscus_prism
from metaplectic.paper.problem import DUAL_LATTICE_EXAMPLE, PHI
from metaplectic.paper.reflections import reflection_axes, six_reflections
from metaplectic.paper.table import table_rows
from metaplectic.paper.v_basis import v_basis_rz

__all__ = [
    "DUAL_LATTICE_EXAMPLE",
    "PHI",
    "EnumerationWork",
    "Polytope",
    "approximate_p9",
    "inject_p9",
    "interior_points",
    "iterative_search",
    "least_depth",
    "least_r_count",
    "magic_state",
    "meniscus_points",
    "meniscus_prism",
    "reflection_axes",
    "run_experiment",
    "six_reflections",
    "strongly_exceptional",
    "table_rows",
    "v_basis_rz",
]
