"""Stim's own rewriting methods as rewriters.

ontiq-fuzz run --rewriter examples.targets.stim_rewriters:decomposed --keep_going
"""

import stim

flattened = stim.Circuit.flattened
decomposed = stim.Circuit.decomposed
# It changes the records on purpose, so give it `--only rewritten-detectors`.
with_inlined_feedback = stim.Circuit.with_inlined_feedback
