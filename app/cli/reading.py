"""What `cedant read` does: read one file, and print how."""

import sys
from pathlib import Path
from typing import Any

from app.cli.flag_words import as_flags
from app.cli.loss_files import LossFile, check_readable
from app.cli.solving import Exit, exit_of, read_file
from app.cli.summary import show_dataset
from app.cli.terminal import Screen
from app.cli.writing import check_destinations


def run_read(path: Path, reading: dict[str, Any], as_json: bool, save_plan: Path | None) -> Exit:
    messages = Screen(sys.stderr)

    def work() -> Exit:
        file = LossFile(path, reading, save_plan=save_plan)
        check_readable(file)
        check_destinations([save_plan], file.paths)
        profile = read_file(file, messages).profile()
        if as_json:
            sys.stdout.buffer.write(profile.model_dump_json().encode() + b"\n")
            sys.stdout.flush()
        else:
            show_dataset(Screen(sys.stdout), file, profile)
        return Exit.SOLVED

    return exit_of(work, messages, as_flags)
