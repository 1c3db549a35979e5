"""The Earth's gravity beyond the point mass, to degree and order 8."""

import math

import numpy as np

from pipeline.compilation.decorators import inner
from pipeline.orbit.constants import EARTH_MU_M3_S2
from pipeline.values import Vector3

DEGREE = 8
REFERENCE_RADIUS_M = 6378136.46
# EIGEN-6S (Förste et al. 2011, GFZ Potsdam and GRGS Toulouse), tide-free, averaged over 2020.
# Degree, order, and the normalised C and S.
COEFFICIENTS = (
    (2, 0, -4.841654946e-04, 0.000000000e00),
    (2, 1, -5.405051926e-10, 1.629379305e-09),
    (2, 2, 2.439362300e-06, -1.400342476e-06),
    (3, 0, 9.570819394e-07, 0.000000000e00),
    (3, 1, 2.030504791e-06, 2.485191353e-07),
    (3, 2, 9.048309018e-07, -6.190982287e-07),
    (3, 3, 7.212836230e-07, 1.414412852e-06),
    (4, 0, 5.400094718e-07, 0.000000000e00),
    (4, 1, -5.362150512e-07, -4.735894051e-07),
    (4, 2, 3.504722818e-07, 6.625801623e-07),
    (4, 3, 9.908469792e-07, -2.008727705e-07),
    (4, 4, -1.885361393e-07, 3.088268997e-07),
    (5, 0, 6.860681792e-08, 0.000000000e00),
    (5, 1, -6.290808623e-08, -9.424813849e-08),
    (5, 2, 6.519764404e-07, -3.233112292e-07),
    (5, 3, -4.517650167e-07, -2.148970065e-07),
    (5, 4, -2.952884278e-07, 4.986523115e-08),
    (5, 5, 1.747864010e-07, -6.693355403e-07),
    (6, 0, -1.500728518e-07, 0.000000000e00),
    (6, 1, -7.599776355e-08, 2.660770126e-08),
    (6, 2, 4.854871414e-08, -3.737313142e-07),
    (6, 3, 5.727626227e-08, 9.091542107e-09),
    (6, 4, -8.593200397e-08, -4.714757064e-07),
    (6, 5, -2.671335852e-07, -5.364964696e-07),
    (6, 6, 9.524705311e-09, -2.373682447e-07),
    (7, 0, 9.043848905e-08, 0.000000000e00),
    (7, 1, 2.808601364e-07, 9.529245040e-08),
    (7, 2, 3.302841992e-07, 9.312381259e-08),
    (7, 3, 2.504675063e-07, -2.169801449e-07),
    (7, 4, -2.749450887e-07, -1.240248012e-07),
    (7, 5, 1.616183289e-09, 1.792904788e-08),
    (7, 6, -3.587792324e-07, 1.517731428e-07),
    (7, 7, 1.534561684e-09, 2.410215229e-08),
    (8, 0, 4.948306471e-08, 0.000000000e00),
    (8, 1, 2.307491852e-08, 5.896912613e-08),
    (8, 2, 8.001270164e-08, 6.538879770e-08),
    (8, 3, -1.934237469e-08, -8.584532565e-08),
    (8, 4, -2.442995600e-07, 6.983730202e-08),
    (8, 5, -2.566449571e-08, 8.921547430e-08),
    (8, 6, -6.599289194e-08, 3.089482576e-07),
    (8, 7, 6.726910288e-08, 7.485740366e-08),
    (8, 8, -1.240528736e-07, 1.205287399e-07),
)


def _terms() -> np.ndarray:
    """By order and degree: plain C and S, and the two factors of the Legendre recurrence, and n + m + 1."""
    terms = np.zeros((DEGREE + 1, DEGREE + 1, 5))
    for n, m, cosine, sine in COEFFICIENTS:
        scale = math.sqrt((2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
        terms[m, n, :2] = cosine * scale, sine * scale
    for m in range(DEGREE + 1):
        for n in range(m, DEGREE + 1):
            terms[m, n, 2:] = (2 * n + 1) / (n + 1 - m), (n + m) / (n + 1 - m), n + m + 1
    return terms


TERMS = _terms()


@inner
def harmonics_m_s2(s: float, t: float, u: float, inverse_radius: float, degree: int = DEGREE) -> Vector3:
    """The acceleration at the Earth-fixed unit vector (s, t, u), in Pines' form, which has no singular direction."""
    ratio = REFERENCE_RADIUS_M * inverse_radius
    ratio_u, ratio_squared = ratio * u, ratio * ratio
    along_s = along_t = along_u = outward = 0.0
    real, imaginary, real_before, imaginary_before = 1.0, 0.0, 0.0, 0.0  # (s + it) to the powers m and m − 1
    sectoral = 1.0
    for m in range(degree + 1):
        # `legendre` is ratioⁿ times the m-th derivative of Pₙ(u); `slope` is its derivative by u.
        legendre, lower, slope = sectoral, 0.0, 0.0
        sum_c = sum_s = slope_c = slope_s = radial_c = radial_s = 0.0
        for n in range(m, degree + 1):
            cosine, sine = TERMS[m, n, 0], TERMS[m, n, 1]
            weighted = TERMS[m, n, 4] * legendre
            sum_c, sum_s = sum_c + legendre * cosine, sum_s + legendre * sine
            slope_c, slope_s = slope_c + slope * cosine, slope_s + slope * sine
            radial_c, radial_s = radial_c + weighted * cosine, radial_s + weighted * sine
            slope = ratio * weighted + ratio_u * slope
            legendre, lower = TERMS[m, n, 2] * ratio_u * legendre - TERMS[m, n, 3] * ratio_squared * lower, legendre
        along_s += m * (sum_c * real_before + sum_s * imaginary_before)
        along_t += m * (sum_s * real_before - sum_c * imaginary_before)
        along_u += slope_c * real + slope_s * imaginary
        outward -= radial_c * real + radial_s * imaginary
        real_before, imaginary_before = real, imaginary
        real, imaginary = real * s - imaginary * t, real * t + imaginary * s
        sectoral *= (2 * m + 1) * ratio
    outward -= u * along_u
    scale = EARTH_MU_M3_S2 * inverse_radius * inverse_radius
    return scale * (along_s + s * outward), scale * (along_t + t * outward), scale * (along_u + u * outward)
