"""Chou and Xia's linear-quadratic regulator (sections 3.3 and 3.5) and their fences (3.4)."""

import numpy as np

from das.model.units import Floats
from firmware_sim.settings import Weights
from firmware_sim.train.state import Chain, Indices

RAKE = 4  # wagons that count as one mass
SAMPLE_S = 0.2
FENCE_GRADE = 5e-3  # the paper's threshold, on grade and curve resistance together
# With every weight at 1, each of these costs the same when the whole train has it (Bryson's rule).
SPEED_ERROR_MPS = 1.0
COUPLER_FORCE_N = 1e6
EFFORT_MPS2 = 0.05


class Regulator:
    """Sees the train as units, each a locomotive or a rake, joined by linear springs.

    Its state is each joint's force and each unit's speed error. The paper's state is positions,
    where slack would look like force, and needs a weight on the head's to be observable.
    """

    def __init__(self, chain: Chain, weights: Weights) -> None:
        count, self._weights = len(chain.weight_n), weights
        powered = np.isin(np.arange(count), chain.motors)
        firsts = [0]
        for i in range(1, count):
            if powered[i] or powered[i - 1] or i - firsts[-1] == RAKE:
                firsts.append(i)
        self.firsts = np.array(firsts)  # the first vehicle of each unit
        self.sizes = np.diff(self.firsts, append=count)
        self.powered = powered[self.firsts]
        self.inertia_kg = self.by_unit(1 / chain.per_inertia)
        # Between the centres of two units lie as many couplers, in series, as their mean size.
        in_series = (self.sizes[1:] + self.sizes[:-1]) / 2
        self._stiffness = chain.stiffness_n_per_m[self.firsts[1:] - 1] / in_series
        self._damping = chain.damping_n_per_mps[self.firsts[1:] - 1] / in_series
        self._gains: dict[bytes, Floats] = {}

    def by_unit(self, by_vehicle: Floats) -> Floats:
        return np.add.reduceat(by_vehicle, self.firsts)

    def unison(self) -> Indices:
        """Each unit's signal, with one for all locomotives and one for all wagons."""
        return np.where(self.powered == self.powered[0], 0, 1)

    def fences(self, grade: Floats) -> Indices:
        """Each unit's signal, with a new one where the kind of unit or the track changes."""
        signals, first = np.zeros(len(grade), np.int64), 0
        for unit in range(1, len(grade)):
            differs = self.powered[unit] != self.powered[first]
            if differs or abs(grade[unit] - grade[first]) > FENCE_GRADE:
                signals[unit:] += 1
                first = unit
        return signals

    def correction_n(self, signals: Indices, joint_n: Floats, error_mps: Floats) -> Floats:
        """The force that each unit should add."""
        if (key := signals.tobytes()) not in self._gains:
            self._gains[key] = self._gain(signals)
        state = np.concatenate((joint_n / COUPLER_FORCE_N, error_mps / SPEED_ERROR_MPS))
        return -EFFORT_MPS2 * self.inertia_kg * (self._gains[key] @ state)[signals]

    def _gain(self, signals: Indices) -> Floats:
        from scipy.linalg import expm, solve_discrete_are

        units, weights = len(signals), self._weights
        joints, members = units - 1, np.eye(signals.max() + 1)[signals]
        states = joints + units
        parting = -np.diff(np.eye(units), axis=0)  # [joint, unit]
        pulling = -parting.T / self.inertia_kg[:, np.newaxis]
        scale = SPEED_ERROR_MPS / COUPLER_FORCE_N
        rates = np.zeros((states + members.shape[1],) * 2)
        rates[:joints, joints:states] = self._stiffness[:, np.newaxis] * parting * scale
        rates[joints:states, :joints] = pulling / scale
        rates[joints:states, joints:states] = pulling @ (self._damping[:, np.newaxis] * parting)
        rates[joints:states, states:] = members * EFFORT_MPS2 / SPEED_ERROR_MPS
        a, b = np.hsplit(expm(rates * SAMPLE_S)[:states], [states])
        share = self.inertia_kg / self.inertia_kg.sum()
        q = np.diag(np.append(np.full(joints, weights.coupler / units), weights.speed * share))
        # Effort is costed by the force that a signal asks for, so a few locomotives are not cheap.
        r = weights.energy * np.diag((share @ members) ** 2)
        cost = solve_discrete_are(a, b, q, r)
        gain: Floats = np.linalg.solve(r + b.T @ cost @ b, b.T @ cost @ a)
        return gain
