"""`roundsman vehicle`"""

import shlex
import signal
import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman.cli import shared
from roundsman.cli.link_options import Broker, BrokerCa, LinkTimeout
from roundsman.cli.shared import Formula, Json, Optimize, Source, Start

if TYPE_CHECKING:
    from scenarios.links.serving import Serving

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman vehicle data-gathering --listen 1883

roundsman vehicle data-gathering --vehicle /dev/rfcomm0 --broker mqtts://robot@broker.example

roundsman run data-gathering --vehicle vda5050 --broker mqtt://127.0.0.1:1883"""


@app.command("vehicle", epilog=_EXAMPLES)
def vehicle(
    source: Source,
    vehicle: Annotated[str, typer.Option(help="sim, khepera-emulator, or a Khepera's address.")] = "sim",
    broker: Broker = None,
    broker_ca: BrokerCa = None,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Where the embedded broker listens, or just its port; a free port on loopback by default. "
            "Beyond loopback it needs a password in ROUNDSMAN_MQTT_PASSWORD.",
        ),
    ] = None,
    ids: Annotated[
        str,
        typer.Option("--id", metavar="MANUFACTURER/SERIAL", help="Its name on the broker; roundsman/car if not given."),
    ] = "",
    robot: Annotated[str | None, typer.Option(help="Serve only this member of a team.")] = None,
    speed: Annotated[
        float | None,
        typer.Option(help="Run a simulated clock at this many times the wall clock, and let no master step it."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Decides every random disturbance.")] = 0,
    vda_version: Annotated[
        Literal["2.1.0", "2.0.0"], typer.Option(help="The version in its headers, for a master that insists on 2.0.0.")
    ] = "2.1.0",
    layout: Annotated[
        bool, typer.Option("--layout", help="Print the map's node and edge ids as JSON, and serve nothing.")
    ] = False,
    start: Start = None,
    formula: Formula = None,
    optimize: Optimize = None,
    link_timeout: LinkTimeout = 10.0,
    as_json: Json = False,
) -> None:
    """Serve the simulated car or a Khepera as a VDA 5050 vehicle. Ctrl-C ends it."""
    from scenarios.links.serving import ServeOptions, layout_of, open_server

    options = ServeOptions(
        vehicle=vehicle,
        broker=broker,
        broker_ca=broker_ca,
        listen=listen,
        ids=ids,
        robot=robot,
        speed=speed,
        seed=seed,
        version=vda_version,
        timeout=link_timeout,
    )
    scenario = shared.load(source, formula, optimize, start)
    if layout:
        shared.print_json(layout_of(scenario, options))
        return
    with open_server(scenario, options) as serving:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if (number := getattr(signal, name, None)) and signal.getsignal(number) is not signal.SIG_IGN:
                signal.signal(number, lambda *_: serving.server.stop())
        shared_options = {"--start": start, "--formula": formula, "--optimize": optimize, "--broker-ca": broker_ca}
        given = [str(word) for option in shared_options.items() if option[1] for word in option]
        _announce(serving, [source, *given], as_json)
        serving.server.serve()


def _announce(serving: "Serving", arguments: list[str], as_json: bool) -> None:
    """`arguments` are those that the run must repeat."""
    ids = [str(name) for name in serving.ids]
    if as_json:
        shared.print_json({"broker": str(serving.broker), "vehicles": ids, "places": serving.places})
    else:
        robots = ", ".join(f"{name} at {place}" for name, place in zip(ids, serving.places, strict=True))
        link = ["--broker", serving.broker.url, "--vehicle", f"vda5050:{','.join(map(str, serving.team))}"]
        command = ["roundsman", "run", *arguments, *link]
        print(f"Serving {robots} on {serving.broker}. Ctrl-C stops it. To drive it:\n  {shlex.join(command)}")
    sys.stdout.flush()
