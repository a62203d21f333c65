"""The command line: arguments and printing."""

import json
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout

from sosjordan.cli.arguments import parse
from sosjordan.errors import Error


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy code page lacks signs such as √.
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        from sosjordan.cli.commands import run  # Late, so that --help does not load sympy.

        with redirect_stdout(sys.stderr):  # SCS prints a line when it is interrupted.
            report = run(arguments)
        print(
            json.dumps(report.data, allow_nan=False) if arguments.json else report.text, flush=True
        )
        if report.afterwards:
            report.afterwards()
    except (Error, MemoryError) as error:
        message = " ".join(str(error).split()) or "Out of memory. Pose a smaller problem."
        print(f"sosjordan: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("sosjordan: Interrupted.", file=sys.stderr)
        return 130
    except OSError as error:  # Standard output is closed or full. Python would flush it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"sosjordan: {error}.", file=sys.stderr)
        return 2
    except Exception:  # Python would exit with 1, which here means a proved no.
        traceback.print_exc()
        return 3
    return report.status
