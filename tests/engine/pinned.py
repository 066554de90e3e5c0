"""One small chunk for each kernel. As a program, it prints their digests."""

import hashlib

from bundledash import Bundle
from bundledash.engine.experiments import Stationary, Transient, Trap
from bundledash.engine.runs import Run


def chunks():
    for epsilon in (0, 0.05):
        bundle = Bundle(n_filaments=13, epsilon=epsilon)
        for experiment in (
            Stationary(bundle, 4.0, 5.0, 20.0, 1.0, 0.25, 1.0),
            Transient(bundle, 4.0, 10.0),
            Trap(bundle, 1.0, 50.0),
        ):
            yield next(Run(experiment, 512, 1).chunks())


def digests():
    return [hashlib.sha256(chunk.compute().to_bytes()).hexdigest() for chunk in chunks()]


if __name__ == "__main__":
    print(*digests())
