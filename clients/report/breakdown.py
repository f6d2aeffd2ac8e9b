"""A report's results by seat, by street and by model."""

from dataclasses import dataclass, field

import numpy as np

from abstraction.rules import STREET_NAMES
from bot.evaluation.win_rate import WinRate
from clients.report.batch import Rows, add_rows, groups
from clients.report.deals import UNKNOWN
from clients.report.tally import Results
from runtime.arrays import Ints

SEAT_NAMES = ("big_blind", "small_blind")
AFTER_ALARM = "resolve, after an alarm"  # stands for the model of hands that the guard played without one
_MOST_MODELS = 1000


@dataclass
class ModelResults(Results):
    model: str = ""  # a hash, or the name of a match's first model


@dataclass
class Breakdown:
    total: Results
    by_model: list[ModelResults] = field(default_factory=list)  # in the order in which they came into force
    # What the hands that ended on each street add to the raw result, and how many they are.
    by_street: list[WinRate] = field(default_factory=lambda: [WinRate() for _ in STREET_NAMES])
    ended_on: list[int] = field(default_factory=lambda: [0] * len(STREET_NAMES))
    _model_indexes: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.by_seat = [Results(part_of=self.total) for _ in SEAT_NAMES]

    def model_index(self, model: object) -> int:
        """Return the index in `by_model` of the model that a log's line names, or UNKNOWN."""
        if not isinstance(model, str):
            return UNKNOWN
        if model not in self._model_indexes and len(self.by_model) < _MOST_MODELS:
            self._model_indexes[model] = len(self.by_model)
            self.by_model.append(ModelResults(part_of=self.total, model=model))
        return self._model_indexes.get(model, UNKNOWN)

    def add(self, rows: Rows, deals: Ints) -> None:
        for seat, indexes in groups(rows["seat"]).items():
            add_rows(self.by_seat[seat], rows[indexes], deals[indexes])
        for model, indexes in groups(rows["model"]).items():
            add_rows(self.by_model[model], rows[indexes], deals[indexes])
        is_known = rows["street"] != UNKNOWN
        raw, last_street = rows["raw"][is_known], rows["street"][is_known]
        for street, share in enumerate(self.by_street):
            self.ended_on[street] += int((last_street == street).sum())
            share.add_deals(np.where(last_street == street, raw, 0), deals[is_known])
