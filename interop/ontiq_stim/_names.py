"""Names that the command line needs before it loads the engine."""

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")
STATE_FORMS = ("state", "ontic", "tableau", "stabilizers", "circuit")
