"""The sampler of `pip install stabilizer-qec` as a target.

ontiq-fuzz run --target examples.targets.with_stabilizer_qec:sample --skip_unsupported --keep_going
"""

import numpy as np
import stabilizer_qec
import stim
from numpy.typing import NDArray


def sample(circuit: stim.Circuit, shots: int) -> NDArray[np.bool_]:
    """One row of measurements for each shot."""
    return stabilizer_qec.Circuit(str(circuit)).compile_sampler().sample(shots)
