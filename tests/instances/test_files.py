"""A file is written whole or not at all."""

import pytest
from sheet_files import (
    save,
)

from lcirp.instances.files import replacing


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    path = save(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
