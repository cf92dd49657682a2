"""Fault injection: with this folder on PYTHONPATH, the real processes die or hang where the variable TRAPS says.

TRAPS is a JSON list. Each trap names a `module`, a `function` (or `Class.method`) and a `fate`. With `marker`, which is
a file, the fault happens only once. With `after`, it happens when the function has returned, and with `height`, only
for an image of that height.
"""

import ctypes
import functools
import json
import os
import signal
import sys
from importlib.machinery import PathFinder

TRAPS = json.loads(os.environ.get("TRAPS", "[]"))


def inject_fault(trap, arguments):
    if "height" in trap and len(arguments[0].grey) != trap["height"]:
        return
    if "marker" in trap:
        try:
            os.close(os.open(trap["marker"], os.O_CREAT | os.O_EXCL))
        except FileExistsError:
            return
    if trap["fate"] == "hang":
        ctypes.PyDLL(None).sleep(600)  # native code that keeps the interpreter locked
    if trap["fate"] == "kill everything" and "--child" in sys.argv:
        os.kill(os.getppid(), signal.SIGKILL)
    os.kill(os.getpid(), signal.SIGSEGV if trap["fate"] == "crash" else signal.SIGKILL)


def wrap_function(module, trap):
    *owners, name = trap["function"].split(".")
    owner = functools.reduce(getattr, owners, module)
    real = getattr(owner, name)

    def trapped(*arguments, **options):
        if not trap.get("after"):
            inject_fault(trap, arguments)
        result = real(*arguments, **options)
        if trap.get("after"):
            inject_fault(trap, arguments)
        return result

    setattr(owner, name, trapped)


class Finder:
    """An import hook that wraps the named functions as soon as their module has loaded."""

    def find_spec(self, name, path, target=None):
        traps = [trap for trap in TRAPS if trap["module"] == name]
        if not traps:
            return None
        spec = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def exec_module(module):
            execute(module)
            for trap in traps:
                wrap_function(module, trap)

        spec.loader.exec_module = exec_module
        return spec


sys.meta_path.insert(0, Finder())
