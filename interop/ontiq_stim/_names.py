"""What the command line needs before it loads the engine."""

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")
STATE_FORMS = ("state", "ontic", "tableau", "stabilizers", "circuit")


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a terminal does not act on them."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
