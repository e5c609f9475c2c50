"""clifft's sampler as a target. `pip install clifft` needs Python 3.12 or later.

ontiq-fuzz run --target examples.targets.with_clifft:sample --skip_unsupported --keep_going
"""

import clifft
import numpy as np
import stim
from numpy.typing import NDArray


def sample(circuit: stim.Circuit, shots: int) -> NDArray[np.uint8]:
    """One row of measurements for each shot."""
    return clifft.sample(clifft.compile(str(circuit)), shots=shots).measurements
