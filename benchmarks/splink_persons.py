"""Links the synthetic persons with Splink, as a peer for speed and F1.

    python benchmarks/splink_persons.py FOLDER LINKS.csv

The model is the ordinary one for people: chosen blocking rules and comparisons, trained by EM. It needs the
packages splink and pandas, and nothing of Moorline, so it can run in an environment of its own.
"""

import argparse
import logging
from pathlib import Path

import pandas as pd
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on


def link(folder: Path) -> pd.DataFrame:
    frames = [pd.read_csv(folder / f"{side}.csv", dtype=str) for side in ("source", "target")]
    database = DuckDBAPI()
    tables = [
        database.register(frame, dataset_display_name=name) for frame, name in zip(frames, "ab", strict=True)
    ]
    settings = SettingsCreator(
        link_type="link_only",
        unique_id_column_name="id",
        probability_two_random_records_match=0.5 / len(frames[0]),
        blocking_rules_to_generate_predictions=[block_on("given", "family"), block_on("born")],
        comparisons=[
            cl.JaroWinklerAtThresholds("given", [0.92, 0.8]),
            cl.JaroWinklerAtThresholds("family", [0.92, 0.8]),
            cl.DamerauLevenshteinAtThresholds("born", [1, 2]),
            cl.ExactMatch("place"),
        ],
    )
    linker = Linker(tables, settings, log_level=logging.ERROR)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=0)
    for rule in (block_on("given", "family"), block_on("born", "place")):
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    found = linker.inference.predict(threshold_match_probability=0.5).as_pandas_dataframe()
    return found.rename(columns={"id_l": "source", "id_r": "target"})[["source", "target"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("links", type=Path)
    arguments = parser.parse_args()
    link(arguments.folder).to_csv(arguments.links, index=False)


if __name__ == "__main__":
    main()
