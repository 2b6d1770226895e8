"""How long a scan has listened where."""

from __future__ import annotations

from ..captures.scan_plan import ScanPlan
from .report import Scan


class Listening:
    def __init__(self, plan: ScanPlan) -> None:
        self.plan = plan
        self._visits, self._samples = [0] * len(plan.centers), [0] * len(plan.centers)
        self.center = plan.tuning(0, 0)

    def arrive(self, center: float) -> None:
        self.center = center
        self._visits[self.plan.step_at(center)] += 1

    def count(self, samples: int) -> None:
        self._samples[self.plan.step_at(self.center)] += samples

    def summary(self) -> Scan:
        plan = self.plan
        seconds = [round(count / plan.sample_rate, 3) for count in self._samples]
        found = Scan(ranges=[], spans=[[*span] for span in plan.spans], steps=[])
        for (low, high), listened, visits in zip(plan.cells, seconds, self._visits):
            found["steps"].append(
                {"low": low, "high": high, "listened": listened, "visits": visits}
            )
        for low, high in plan.ranges:
            least = min(
                found["steps"][plan.step_at(low) : plan.step_at(high) + 1],
                key=lambda step: step["listened"],
            )
            found["ranges"].append({**least, "low": low, "high": high})
        return found
