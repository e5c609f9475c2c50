"""A converter as a target: to Cirq and back by `pip install stimcirq`, and then sampled by Stim.

ontiq-fuzz run --target examples.targets.with_stimcirq:sample --skip_unsupported
"""

import numpy as np
import stim
import stimcirq
from numpy.typing import NDArray


def sample(circuit: stim.Circuit, shots: int) -> NDArray[np.bool_]:
    """Cirq moves measurements to earlier moments, so their keys put them back in order."""
    there = stimcirq.stim_circuit_to_cirq_circuit(circuit, flatten=True)
    keys = [int(op.gate.key) for op in there.all_operations() if getattr(op.gate, "key", "")]
    back = stimcirq.cirq_circuit_to_stim_circuit(there)
    return back.compile_sampler().sample(shots)[:, np.argsort(keys)]
