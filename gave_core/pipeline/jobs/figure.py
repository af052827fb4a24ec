"""The job behind a file that is named as a target: it only checks that the file was drawn."""

import sys
from pathlib import Path

if __name__ == "__main__":
    file, log = sys.argv[1:]
    if not Path(file).exists():
        message = f"Error: {file} is not among the files that are drawn"
        Path(log).write_text(message + "\n", encoding="utf-8")
        sys.exit(message)
