"""Many trajectories at once: the same times and burns, with other states, radiation pressure and delta-v."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arrays import Array
from pipeline.orbit.earth import Earth
from pipeline.orbit.elements import elements_of
from pipeline.propagator.propagation import ThrustArc, Trajectory, integrated, tabulated


@dataclass(frozen=True, eq=False)
class Ensemble:
    earth: Earth
    tt_s: Array
    rows: Array
    """Trajectories × times × the GCRF state and the mass."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Trajectory:
        return Trajectory(self.earth, self.tt_s, self.rows[index])

    @property
    def final_gcrf(self) -> Array:
        return self.rows[:, -1, :6]


def propagate_many(
    earth: Earth,
    tt_s: ArrayLike,
    states_gcrf: ArrayLike,
    *,
    srp_m2_kg: ArrayLike,
    mass_kg: float = 1000.0,
    thrusts: Sequence[ThrustArc] = (),
    delta_v_errors_rtn_m_s: ArrayLike = 0.0,
    workers: int = 1,
) -> Ensemble:
    """As `propagate_through`, for each row of `states_gcrf`. It is quickest for those near the first.

    `srp_m2_kg` is one number, or one for each trajectory. The errors, trajectories × thrusts × 3, are added to the
    thrusts' delta-v. A trajectory's result depends on the first, slightly, and on no other; nor on `workers`, the
    number of threads.
    """
    times_s, elements = np.array(tt_s, dtype=float), elements_of(states_gcrf).reshape(-1, 6)
    count = len(elements)
    if not count or workers < 1:
        raise ValueError(f"cannot fly {count} trajectories on {workers} workers")
    burns, delta_v_m_s = tabulated(thrusts)
    delta_v_m_s = np.add(delta_v_m_s, delta_v_errors_rtn_m_s, out=np.empty((count, len(burns), 3)))
    area_m2 = np.multiply(srp_m2_kg, mass_kg, out=np.empty(count))

    def fly(share: np.ndarray) -> Array:
        # The first goes ahead as the guide, and again among the rest, so that all are computed alike.
        chosen = np.concatenate(((0,), share))
        return integrated(earth, times_s, elements[chosen], area_m2[chosen], mass_kg, burns, delta_v_m_s[chosen])[1:]

    if workers == 1:
        return Ensemble(earth, times_s, fly(np.arange(count)))
    shares = np.array_split(np.arange(count), min(workers, count))
    with ThreadPoolExecutor(len(shares)) as threads:
        return Ensemble(earth, times_s, np.concatenate(list(threads.map(fly, shares))))
