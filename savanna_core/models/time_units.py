"""The unit in which a model's equations count time, and how a time is written in it."""

from dataclasses import dataclass

from savanna_core.words import counted, rounded


@dataclass(frozen=True)
class TimeUnit:
    name: str
    years: float | None
    """Its length, or None for a model whose time has no unit."""

    @property
    def plural(self) -> str:
        return f"{self.name}s"

    def text(self, amount: float, digits: int = 3) -> str:
        """Write a length of time, such as "12 days"."""
        return counted(float(rounded(amount, digits)), self.name)

    def moment(self, time: float) -> str:
        """Write a point in time, such as "day 50"."""
        return f"{self.name if self.years else 'time'} {time:g}"

    def label(self, quantity: str = "Time") -> str:
        """Label an axis or a box, such as "Time (days)"."""
        return f"{quantity} ({self.plural})" if self.years else quantity

    @property
    def span_label(self) -> str:
        """The label of a box for the length of a run, such as "Days"."""
        return self.plural.capitalize() if self.years else "Time"


YEAR = TimeUnit("year", 1.0)
TIME_UNITS = {
    "year": YEAR,
    "month": TimeUnit("month", 1 / 12),
    "week": TimeUnit("week", 7 / 365.25),
    "day": TimeUnit("day", 1 / 365.25),
    "hour": TimeUnit("hour", 1 / (365.25 * 24)),
    "none": TimeUnit("time unit", None),
}
