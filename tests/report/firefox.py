"""Driving a stock Firefox by its Marionette protocol, since Playwright drives only its own build."""

import json
import socket
import subprocess
from contextlib import contextmanager

from tests.running.works import wait_for

_PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.manage-offline-status": False}


class Firefox:
    def __init__(self, connection):
        self._file, self._number = connection.makefile("rwb"), 0
        self._receive()

    def _receive(self):
        length = b""
        while (letter := self._file.read(1)) != b":":
            assert letter, "Firefox has gone"
            length += letter
        return json.loads(self._file.read(int(length)))

    def ask(self, command, **parameters):
        self._number += 1
        message = json.dumps([0, self._number, f"WebDriver:{command}", parameters]).encode()
        self._file.write(b"%d:%s" % (len(message), message))
        self._file.flush()
        *_, error, result = self._receive()
        assert error is None, error
        return result.get("value", result) if isinstance(result, dict) else result

    def evaluate(self, script, *arguments):
        """An expression, or a function that is called with the arguments."""
        body = f"const found = {script}; return typeof found === 'function' ? found(...arguments) : found;"
        return self.ask("ExecuteScript", script=body, args=arguments, sandbox=None)

    def wait_until(self, script):
        return wait_for(lambda: self.evaluate(script), 60)

    def open(self, address, *, in_frame=False):
        self.ask("Navigate", url="about:blank")
        self.ask("Navigate", url=address)
        if in_frame:
            self.ask("SwitchToFrame", id=0)
        self.wait_until("!!document.querySelector('main:not([aria-busy]) #plan[data-shown]')")


@contextmanager
def started(program, profile):
    """Offline, with a profile of its own."""
    (profile / "user.js").write_text("".join(f'user_pref("{n}", {json.dumps(v)});\n' for n, v in _PREFERENCES.items()))
    command = [program, "--headless", "--marionette", "--offline", "--no-remote", "--profile", profile]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        port = profile / "MarionetteActivePort"
        wait_for(lambda: port.exists() and port.read_text().strip())
        with socket.create_connection(("127.0.0.1", int(port.read_text())), timeout=120) as connection:
            firefox = Firefox(connection)
            firefox.ask("NewSession")
            yield firefox
    finally:
        process.terminate()
        process.wait()
