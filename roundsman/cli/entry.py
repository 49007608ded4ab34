"""Pick the command, run it, and turn each kind of failure into its message and exit status."""

import atexit
import gc
import io
import json
import os
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from planner.errors import InputError, LinkError, NoPlanError

_COMMANDS = (
    "new",
    "list",
    "plan",
    "check",
    "draw",
    "run",
    "replay",
    "compare",
    "trials",
    "vehicle",
    "khepera",
    "schema",
)
_EXAMPLES = """Examples:

roundsman run data-gathering

roundsman new mine.yaml

roundsman plan mine.yaml --primitives"""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"roundsman {version('roundsman')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan the endless route that meets an LTL mission with the shortest worst gap, and drive it."""


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, epilog=_EXAMPLES)
    app.callback()(_root)
    for name in arguments[:1] if arguments[0] in _COMMANDS else _COMMANDS:
        app.add_typer(import_module(f"roundsman.cli.{name}").app)
    return app


def _fail(message: str, status: int, as_json: dict[str, object] | None = None) -> NoReturn:
    if "--json" in sys.argv:
        print(json.dumps(as_json or {"error": message}))
    else:
        print(message if as_json else f"error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    arguments = sys.argv[1:] or ["--help"]
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    # Nothing here multiplies large matrices, and starting BLAS threads is a tenth of a small plan's time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # So is looking for garbage among the modules being imported, and again at the end.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a name
    try:
        if sum(word.partition("=")[0] == "--formula" for word in arguments) > 1:
            raise InputError("--formula is given twice, and only the last would count; join the two with &")
        status = _application(arguments)(arguments, prog_name="roundsman", standalone_mode=False)
        sys.stdout.flush()
    except NoPlanError as error:
        _fail(f"No plan: {error}", 1, {"cost": None, "reason": str(error), "clauses": list(error.clauses)})
    except InputError as error:
        _fail(str(error), 2)
    except LinkError as error:
        _fail(str(error), 3)
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(130)
    except typer.TyperException as error:
        _fail(f"{error.format_message()} (see --help)", 2)
    except MemoryError:
        _fail("this computer has too little memory for that; use a smaller map or fewer clauses", 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    sys.exit(status if isinstance(status, int) else 0)
