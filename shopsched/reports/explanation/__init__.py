"""A certificate's argument in words, from the figures that the verifier has noted."""

import textwrap
from typing import NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Number, figure
from shopsched.reports.explanation.short import Batchings, JobOrders, JobPrices, Sequences
from shopsched.reports.explanation.windows import Windows
from shopsched.reports.sketch import Sketch
from shopsched.verifier.audit import Audit


class Explanation(NamedTuple):
    sentences: list[str]
    sketch: Sketch | None

    def text(self, width: int | None) -> str:
        words = " ".join(self.sentences)
        if width is None:
            return words
        parts = [textwrap.fill(words, width)]
        if self.sketch:
            parts += textwrap.fill(self.sketch.caption, width), self.sketch.text(width)
        return "\n\n".join(parts)


def explanation_of(instance: Instance, certified: Number | None, audit: Audit) -> Explanation:
    tellers = {
        "windows": Windows,
        "sequences": Sequences,
        "job_orders": JobOrders,
        "job_prices": JobPrices,
        "batchings": Batchings,
    }
    for argument, teller in tellers.items():
        if note := audit.notes.get(argument):
            story = teller(instance, note["ticks"], audit)
            sentences = list(story.tell(note))
            end = "no schedule meets every demand"
            if certified is not None:
                end = f"no schedule has {story.objective} below {figure(certified)}"
            return Explanation([*sentences, f"So {end}."], story.sketch)
    return Explanation(["There is no evidence, but no objective is below 0."], None)
