"""The degrees of freedom η of the approximate Hotelling test, HTZ (Pustejovsky and Tipton 2018).

Let the restrictions' weights W be orthonormal, D_g = M[:, g](M_gg⁺)^½W_g and P_gh = D_g'D_h. CV2 is
unbiased, so Σ P_gg = I. It is matched to a Wishart matrix with the same total variance:

    η = q(q + 1)/Σ_gh {tr(P_gh²) + (tr P_gh)²},

and Q(η − q + 1)/(ηq) is compared with F(q, η − q + 1). For q = 1, η is Bell and McCaffrey's K.
"""

from itertools import combinations_with_replacement

import numpy as np

from .fit import Fit
from .solver.arrays import Codes, Matrix

DIRECT_CLUSTERS = 1_000  # Past this, G × G matrices are formed only for the clusters that need it:
LARGE = 10.0  # those whose CV2 weights have a larger sum of squares, which cancellation would spoil.


def hotelling_df(fit: Fit, reduced: Matrix) -> float:
    """η, from the N × q matrix of the (M_gg⁺)^½W_g.

    With F_st the G × G matrix of the elements (s, t) of the P_gh, the sum is |Σ F_ss|² + Σ_st F_st·F_ts.
    """
    q, everyone = reduced.shape[1], np.arange(fit.n_clusters)
    direct = (fit.cluster_sums(reduced**2).sum(axis=1) > LARGE) | (fit.n_clusters <= DIRECT_CLUSTERS)
    head, tail = everyone[direct], everyone[~direct]
    loadings = [fit.loadings(column) for column in reduced.T]

    def rows(s: int, t: int) -> Matrix:
        """The head's rows of F_st."""
        matrix = -loadings[s][head].products(loadings[t])
        matrix[np.arange(len(head)), head] += fit.cluster_sums(reduced[:, s] * reduced[:, t])[head]
        return matrix

    times = np.where(direct, 1, 2)  # A column of the tail stands for its mirror image too.
    traces, total = np.zeros((len(head), len(everyone))), 0.0
    for s, t in combinations_with_replacement(range(q), 2) if len(head) else ():
        matrix = rows(s, t)
        traces += matrix * (s == t)
        total += np.sum(times * matrix * (matrix if s == t else 2 * rows(t, s)))
    total += np.sum(times * traces**2) + (_among(fit, reduced, tail) if len(tail) else 0)
    return q * (q + 1) / float(total)


def _among(fit: Fit, reduced: Matrix, clusters: Codes) -> float:
    """The part of the sum in which g and h are both among `clusters`, without a G × G matrix.

    With loadings a, P_gh[s, t] is −a_gs·a_ht unless g = h. Let f(u, v) = Σ_gh (u_g·v_h)², f(u) = f(u, u).
    Then the terms (s, t) add up to {f(a_s + a_t) + f(a_s − a_t) − 2f(a_s) − 2f(a_t)}/4 − f(a_s, a_t).
    """
    q = reduced.shape[1]
    a = [fit.loadings(column)[clusters] for column in reduced.T]
    alone, total = [each.sum_of_squares() for each in a], 0.0
    explained, own = np.empty((2, q, q, len(clusters)))
    for s, t in combinations_with_replacement(range(q), 2):
        mixed = (fit.loadings(reduced[:, s] + sign * reduced[:, t])[clusters] for sign in (1, -1))
        polarized = sum(each.sum_of_squares() for each in mixed) - 2 * (alone[s] + alone[t])
        total += (1 if s == t else 2) * (polarized / 4 - a[s].squared_products(a[t]).sum())
        explained[s, t] = explained[t, s] = a[s].own_products(a[t])
        own[s, t] = own[t, s] = fit.cluster_sums(reduced[:, s] * reduced[:, t])[clusters] - explained[s, t]
    right, wrong = (np.sum(blocks**2) + np.sum(np.trace(blocks) ** 2) for blocks in (own, explained))
    return float(total + right - wrong)
