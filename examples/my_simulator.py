"""Two simulators for `ontiq-fuzz --target`: a right one, and one with a planted slip."""

import numpy as np
import stim
from numpy.typing import NDArray


def sample(circuit: stim.Circuit, shots: int) -> NDArray[np.bool_]:
    """One row of measurement results for each shot. Put your own simulator here."""
    return circuit.compile_sampler().sample(shots)


def slipped(circuit: stim.Circuit, shots: int) -> NDArray[np.bool_]:
    """Takes SQRT_X_DAG for SQRT_X."""
    return sample(stim.Circuit(str(circuit).replace("SQRT_X_DAG", "SQRT_X")), shots)
