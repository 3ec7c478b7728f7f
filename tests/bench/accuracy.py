"""Prints the table of errors in docs/methods.md, from an impulse through the kernel that plays."""
import os
import warnings

import numpy as np

import measure
from rig import Rig

RATES = [8000, 44100, 48000, 96000, 192000, 384000]
ROWS = [("design=shelf", "pink"), ("design=parallel", "pink"), ("design=ladder", "ladder"),
        ("design=ladder mapping=impulse-invariant", "ladder"), ("signal=a-weighted", ""),
        *[(f"signal=a-weighted mapping={name}", "a-weighted")
          for name in ["two-zero", "one-zero", "matched-z", "bilinear"]],
        *[(f"signal={name}", "") for name in ["b-weighted", "c-weighted", "riaa", "fm-50", "fm-75",
                                              "itu-468", "brown", "blue"]]]


def worst_db(rig: Rig, words: str, name: str, rate: int) -> float:
    curve = measure.ladder if name == "ladder" else measure.CURVES[name]
    edge = [] if name == "pink" else ["highpass=off"]
    f, power = measure.impulse_power(rig, rate, *words.split(), *edge, seconds=5)
    wanted = measure.at_1k(curve, f)
    counts = wanted >= 1e-6 * np.max(wanted) * (name != "brown")
    return float(np.max(np.abs(measure.db(power / wanted)[counts])))


def main() -> None:
    warnings.filterwarnings("ignore", "Chunk")
    rig = Rig()
    rig.env["HISS_KERNEL"] = os.environ.get("HISS_KERNEL", "")
    print("| Settings |", *(f"{rate / 1000:g} kHz |" for rate in RATES))
    print("|---" * (len(RATES) + 1) + "|")
    for words, name in ROWS:
        errors = [worst_db(rig, words, name or words.split("=")[1], rate) for rate in RATES]
        print(f"| `{words}` |", *(f"{e:.4f} |" if e < 0.1 else f"{e:.2f} |" for e in errors))
    rig.close()


if __name__ == "__main__":
    main()
