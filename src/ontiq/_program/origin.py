"""The columns of `Program.origins`: where an operation comes from, and what comes before it.

The counts are those before its first execution. Each operation but REPEAT and END is one *step*.
"""

NAME, OFFSET, PARENT, STEPS, TICKS, RECORDS, DETECTORS, COINS, LENGTH, COLUMNS = range(10)
