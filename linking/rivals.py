"""Each entity's best two partners, from which a pair's lead over its rivals follows."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from linking.operators.declaration import Floats, Rows


@dataclass(frozen=True)
class Podium:
    """For each entity of one side: its best partner's score and identity, and its second best score."""

    best: Floats
    partner: Rows
    second: Floats

    def rival(self, entities: Rows, partners: Rows) -> Floats:
        """The best score that each entity has with anyone but that partner. NaN if there is nobody."""
        return np.where(self.partner[entities] == partners, self.second[entities], self.best[entities])


def podium(entities: Rows, partners: Rows, scores: Floats, size: int) -> Podium:
    best, second, partner = np.full(size, np.nan), np.full(size, np.nan), np.full(size, -1)
    np.fmax.at(best, entities, scores)
    top = scores == best[entities]
    partner[entities[top]] = partners[top]  # of equals any one will do, as another is then second
    np.fmax.at(second, entities, np.where(partner[entities] == partners, np.nan, scores))
    return Podium(best, partner, second)


def as_table(found: Podium, terms: pl.Series, other_terms: pl.Series) -> pl.DataFrame:
    """The form that is stored with a run, in which entities go by their IRIs."""
    rows = np.flatnonzero(found.partner >= 0)
    return pl.DataFrame(
        {
            "entity": terms.gather(rows),
            "partner": other_terms.gather(found.partner[rows]),
            "best": found.best[rows],
            "second": found.second[rows],
        }
    )


def from_table(table: pl.DataFrame, terms: pl.Series) -> Podium:
    """For any entities. Partners are told by `identities`, since they need not be among the others."""
    rows = terms.to_frame("entity").join(table, on="entity", how="left", maintain_order="left")
    return Podium(rows["best"].to_numpy(), identities(rows["partner"]), rows["second"].to_numpy())


def identities(terms: pl.Series) -> Rows:
    return terms.hash().reinterpret(signed=True).to_numpy()
