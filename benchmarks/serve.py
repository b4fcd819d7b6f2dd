"""How long `ssdop serve` takes to show a paper, a first answer with figures, and the last one.

    python benchmarks/serve.py WAREHOUSE [--require PHRASE]... [--forbid PHRASE]... [--forecast AXIS=VALUE]...

It asks as the page does, after the pause in which a reader sets the controls, and fails unless the answer is exact.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import httpx
from bs4 import BeautifulSoup

SSDOP = str(Path(sys.executable).parent / "ssdop")


def measure(address: str, question: list[tuple[str, str]], pause: float) -> dict[str, float]:
    with httpx.Client(timeout=None, trust_env=False) as client:
        began = time.monotonic()
        page = client.get(address, follow_redirects=True).raise_for_status()
        seconds = {"paper": time.monotonic() - began}
        if not (form := BeautifulSoup(page.text, "html.parser").form):
            sys.exit("This sweep cannot be asked.")
        time.sleep(pause)
        began = time.monotonic()
        with client.stream("GET", page.url.join(str(form["data-answers"])), params=tuple(question)) as response:
            for news in map(json.loads, response.iter_lines()):
                if news.get("problems"):
                    sys.exit(" ".join(news["problems"]))
                if "lines key" in news.get("html", ""):
                    seconds.setdefault("first answer", time.monotonic() - began)
                if news.get("done"):
                    seconds["exact answer"] = time.monotonic() - began
    return {name: seconds[name] for name in ("paper", "first answer", "exact answer")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("warehouse")
    for name in ("--require", "--forbid", "--forecast"):
        parser.add_argument(name, action="append", default=[])
    parser.add_argument("--pause", type=float, default=8, metavar="SECONDS")
    options = parser.parse_args()
    question = [(rule, phrase) for rule in ("require", "forbid") for phrase in getattr(options, rule)]
    question += [(f"forecast.{axis}", value) for axis, _, value in (one.partition("=") for one in options.forecast)]
    command = [SSDOP, "serve", "--no-browser", "--warehouse", options.warehouse]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            if not (words := server.stdout.readline().split()):
                sys.exit("The server did not start.")
            seconds = measure(words[1], question, options.pause)
        finally:
            server.terminate()
    print(f"| {Path(options.warehouse).name} |", *(f"{name} {value:.1f} s |" for name, value in seconds.items()))


if __name__ == "__main__":
    main()
