import shutil
import subprocess

import pytest

from lcirp.benchmarks.checkout import checkout_commit


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_is_that_of_the_checkout_which_tracks_the_code(tmp_path):
    def git(*arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    (tmp_path / "package").mkdir()
    code, results, installed = (tmp_path / name for name in ("package/code.py", "runs.csv", "installed.py"))
    for file in (code, results, installed):
        file.write_text("1")
    git("init")
    git("add", code, results)
    git("commit", "--no-gpg-sign", "-m", "first")
    commit = git("rev-parse", "--short", "HEAD").strip()
    results.write_text("22")
    assert (checkout_commit(code), checkout_commit(installed)) == (commit, None)
    code.write_text("22")
    assert checkout_commit(code) == f"{commit}-dirty"
