"""The title of each kind of chart in a report, and how to read it."""

from collections.abc import Sequence
from typing import NamedTuple


class Guide(NamedTuple):
    subject: str
    reading: str
    where: str = ""  # the graph, parameters and arrival model that are drawn

    def about(self, where: str) -> "Guide":
        return self._replace(where=where)

    @property
    def title(self) -> str:
        return f"{self.where}: {self.subject[0].lower()}{self.subject[1:]}"


MATRIX = Guide(
    "How each rule did on each set of data",
    "Each cell is one rule's ratio on one set of data. Compare the cells within a column, where a "
    "higher number is better.",
)
RANKING = Guide(
    "How close each rule came to the best possible",
    "Further right is better, and no rule can pass 1. Any line through a marker shows how much "
    "that figure may vary by chance.",
)
COST = Guide(
    "Result against computing time",
    "Higher is better, and further left is quicker. The line joins the rules for which no other "
    "that could be used is both better and quicker.",
)
SUPPLY = Guide(
    "How quickly each rule used up the supply",
    "Each line climbs as a rule assigns the requests of the first trial. The slower a line rises, "
    "the more supply that rule has left for later requests.",
)
FORECAST = Guide(
    "The forecast beside what came",
    "The bars count the requests that came in each hour of the last trials, and the line is what "
    "was expected. The closer they are, the better a rule can plan ahead.",
)
BY_HOUR = {
    "share_served": Guide(
        "The share served in each hour of the day",
        "Each line is one rule, and higher is better. A dip in every line marks an hour that no "
        "rule here copes with.",
    ),
    "mean_wait": Guide(
        "The mean wait in each hour of the day",
        "Each line is one rule, and lower is better. Only the requests that were served count.",
    ),
}


def timeline(rule: str, left_out: Sequence[str]) -> Guide:
    shown = f" Only {' and '.join(left_out)} are shown." if left_out else ""
    return Guide(
        "Who did what and when",
        f"Each bar is a job that {rule} gave to that row's resource in the first trial, and any "
        f"grey is time on shift. The top row marks the requests that were never served.{shown}",
    )


def curves(parameter: str) -> Guide:
    return Guide(
        f"How the rules compare as {parameter} changes",
        "Each line is one rule's ratio, and higher is better. Any band shows how much a line may "
        "vary by chance.",
    )
