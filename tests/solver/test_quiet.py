import os
import subprocess
import sys

PROGRAM = """
import ctypes, os, sys
from ssdop.solver.quiet import native_output_dropped
c = ctypes.CDLL(None)
print("before")
with native_output_dropped():
    with native_output_dropped():
        c.puts(b"a banner that C buffers")
    os.write(2, b"a raw warning")
    print("Köln")
    print("progress", file=sys.stderr)
os.write(1, b"after")
"""


def test_only_what_python_prints_arrives():
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    ran = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, env=environment, timeout=60)
    assert (ran.stdout.decode(), ran.stderr.decode()) == ("before\nKöln\nafter", "progress\n")
