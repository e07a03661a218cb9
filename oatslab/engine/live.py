"""Readings from the instruments themselves."""

from collections.abc import Sequence

from oatslab.devices import SweepSettings
from oatslab.engine.journal import Journal
from oatslab.engine.motion import Motion
from oatslab.engine.polarization import Polarizers
from oatslab.engine.rig import Rig
from oatslab.engine.stage import Stage
from oatslab.engine.stop import Stop
from oatslab.engine.sweeping import Sweeper
from oatslab.plans.itinerary import Arrange
from oatslab.plans.plan import Plan
from oatslab.session.records import Reading
from oatslab.station.station import Station
from oatslab.steps import Scan


class LiveSource:
    """Making one checks the controllers' limits and tries the sweeps. It moves nothing."""

    def __init__(
        self,
        plan: Plan,
        station: Station,
        scans: Sequence[Scan],
        rig: Rig,
        stage: Stage,
        stop: Stop,
        journal: Journal,
    ) -> None:
        self._station, self._scans, self._stage, self._journal = station, scans, stage, journal
        self._motion = Motion(rig, station, stop)
        self._polarizers = Polarizers(rig, self._motion, plan, station, stop)
        roles = dict.fromkeys(scan.sweep.role for scan in scans)
        self._sweepers = {role: Sweeper(rig[role], station, stop, journal) for role in roles}
        self._polarizers.check(scans)
        found: dict[object, SweepSettings] = {}
        for role, sweeper in self._sweepers.items():
            found |= sweeper.survey([scan.sweep for scan in scans if scan.sweep.role == role])
        self.settings = [found[scan.sweep.key] for scan in scans]
        for scan, settings in zip(scans, self.settings, strict=True):
            if plan.require_correction and scan.sweep.role == "analyzer" and not settings.corrected:
                raise plan.document.error(
                    ("require_correction",),
                    f"is set, but the analyzer's correction is off or misses scans[{scan.plan_index}]. "
                    "Calibrate it for that sweep, or name a calibrated `state` in the station.",
                )

    def arrange(self, action: Arrange) -> None:
        self._motion.move(action.park)
        if action.request is not None:
            self._journal.ask(action.request)
            # The operator has had the run of the range, front panels included.
            self._motion.forget()
            self._polarizers.forget()
            for sweeper in self._sweepers.values():
                sweeper.forget()
        self._stage.arrange(action.setup)

    def read_through(self, scan_number: int, row: int) -> Reading:
        return self._sweepers["analyzer"].read(self.settings[scan_number], {})

    def read_point(self, scan_number: int, step: int) -> Reading:
        scan = self._scans[scan_number]
        polarization = str(scan.polarization[step])
        self._polarizers.set(scan, polarization)
        by_role = self._motion.move(scan.targets_at(step))
        self._stage.mirror(by_role, polarization)
        positions = {
            name: by_role[scan.roles[name]] if name in scan.roles else float(targets[step])
            for name, targets in scan.targets.items()
        }
        return self._sweepers[scan.sweep.role].read(self.settings[scan_number], positions)
