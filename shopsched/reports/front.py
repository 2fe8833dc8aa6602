"""`ParetoFront`: a front that can show and write itself."""

from typing import Any

from shopsched.instances.files.documents import FORMAT, format_json
from shopsched.instances.files.output import PathLike, check_output, write_atomically
from shopsched.reports.summary import figure
from shopsched.solving.pareto import AXES, Front

ENDINGS = (".json",)


class ParetoFront(Front):
    """The trade-off between makespan, total workload and largest workload, with its schedules."""

    def summary(self) -> str:
        kind = "the whole front, proven" if self.complete else "the best found; not proven complete"
        lines = [f"{self.instance.name}: {len(self.points)} points, {kind}", "  ".join(AXES)]
        for point in self.points:
            lines.append("  ".join(f"{figure(point.metrics[axis]):>{len(axis)}}" for axis in AXES))
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "problem": self.instance.problem,
            "instance": self.instance.name,
            "complete": self.complete,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "points": [
                {"metrics": dict(point.metrics), "operations": point.schedule.to_rows()}
                for point in self.points
            ],
        }

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names."""
        check_output(path, ENDINGS)
        write_atomically(path, format_json(self.to_dict()))

    def __repr__(self) -> str:
        return self.summary()
