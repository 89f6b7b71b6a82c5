"""`cardsim evaluate` on the four sets, for each source and profile, and for skeletal data against its size."""

import json

from tests.benchmarks.measure import data_folder, run_cardsim

RUNS = [
    ("mindtct", "minutiae"),
    ("sourceafis", "minutiae"),
    ("images", "minutiae"),
    ("images", "skeletal"),
    *(("images", "skeletal", "--max-size", size) for size in (256, 512, 2048)),
    ("images", "skeletal-normal"),
    ("images", "spectral"),
]


def main():
    print("input, profile: EER (95% interval); FNMR at FMR 0.1% (interval); FMR and FNMR at the threshold; EER by set")
    for source, *options in RUNS:
        folders = sorted((data_folder() / "fingers" / source).iterdir())
        result = json.loads(run_cardsim("evaluate", *folders, "--json", "--profile", *options)[2])
        ranged = [
            "{:.2%} ({:.1%} to {:.1%})".format(result[key], *result["intervals"][key])
            for key in ("eer", "fnmr_at_fmr_0.001")
        ]
        sets = " ".join(f"{each['eer']:.1%}" for each in result["folders"].values())
        name = " ".join(map(str, options))
        print(
            f"{source}, {name}: {'; '.join(ranged)}; {result['fmr']:.3%} and {result['fnmr']:.1%}; {sets}", flush=True
        )


if __name__ == "__main__":
    main()
