"""The `sosjordan` command.

Arguments come in. Text or one JSON object goes out, with an exit status as in docs/cli.md. Read
`arguments` for the flags and then `commands`; `inputs` turns the text of a flag into an object.
"""

import json
import os
import sys
import traceback
from collections.abc import Sequence

from sosjordan.cli.arguments import Exit, parse
from sosjordan.cli.silence import solvers_on_stderr
from sosjordan.runtime.errors import Error


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy code page lacks signs such as √.
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        from sosjordan.cli.commands import run  # Late, so that --help does not load sympy.

        with solvers_on_stderr(also_native=arguments.json):
            report = run(arguments)
        print(
            json.dumps(report.data, allow_nan=False) if arguments.json else report.text, flush=True
        )
        if report.afterwards:
            report.afterwards()
    except (Error, MemoryError) as error:
        message = " ".join(str(error).split()) or "Out of memory. Pose a smaller problem."
        print(f"sosjordan: {message}", file=sys.stderr)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        print("sosjordan: Interrupted.", file=sys.stderr)
        return Exit.INTERRUPTED
    except OSError as error:  # Standard output is closed or full. Python would flush it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return Exit.BROKEN_PIPE
        print(f"sosjordan: {error}.", file=sys.stderr)
        return Exit.BAD_INPUT
    except Exception:  # Python would exit with 1, which here means a proved no.
        traceback.print_exc()
        return Exit.UNDECIDED
    return report.status
