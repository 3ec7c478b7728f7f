"""The error of `hiss analyze` against one well-padded FFT of the whole file, as a table."""
import numpy as np

import recordings as r
from rig import Rig

TRIALS = 30


def main() -> None:
    rig = Rig()
    print("| Signal | Worst band, dB | With 256 channels | Worst sum, dB |\n|---|---|---|---|")
    for kind, make in enumerate(r.KINDS):
        worst = np.zeros(3)
        for trial in range(TRIALS):
            random = np.random.default_rng([kind, trial])
            rate = int(random.choice([100, 2000, 44100, 48000, 384000]))
            samples = r.draw(random, kind, int(10 ** random.uniform(1.7, 6)))
            channel = r.analyze(rig, samples, rate)["channels"][0]
            crowd = np.zeros((256, min(len(samples), 50000)), np.float32)
            crowd[0] = r.draw(random, kind, crowd.shape[1])
            crowded = r.analyze(rig, crowd, rate)["channels"][0]
            worst = np.maximum(worst, [
                r.band_error(channel, samples, rate), r.band_error(crowded, crowd[0], rate),
                max(r.sum_error(channel, samples), r.sum_error(crowded, crowd[0]))])
        print(f"| {make.__name__} | {worst[0]:.3f} | {worst[1]:.3f} | {worst[2]:.5f} |", flush=True)
    rig.close()


if __name__ == "__main__":
    main()
