import pytest

import ontiq_fuzz


def test_the_python_interface_needs_a_place_to_stop():
    with pytest.raises(ValueError, match="seconds or circuits"):
        ontiq_fuzz.run()
