"""The exit codes of every command."""

DONE = 0
NO_PLAN = 1  # none was found, the given one breaks a rule, or a solver failed
BAD_INPUT = 2  # also bad usage, and a file that could not be written
INTERRUPTED = 130  # as a shell reports SIGINT
TERMINATED = 143  # as a shell reports SIGTERM


def of_run(*, interrupted: bool, has_plan: bool, files_written: bool = True) -> int:
    if interrupted:
        return INTERRUPTED
    if not files_written:
        return BAD_INPUT
    return DONE if has_plan else NO_PLAN
