"""Another version of Stim as a target. It needs an environment of its own, so it is a command.

python -m venv older && older/bin/pip install stim==1.13.0
ontiq-fuzz run --skip_unsupported --keep_going \\
    --target_command 'older/bin/python examples/targets/with_older_stim.py {shots} {seed}'
"""

import sys

import stim

if __name__ == "__main__":  # The circuit is on the standard input.
    shots, seed = sys.argv[1:]
    sys.exit(stim.main(command_line_args=["sample", "--shots", shots, "--seed", seed]))
