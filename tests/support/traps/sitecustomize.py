"""With this folder on PYTHONPATH, makes the real processes die or hang at the places that TRAPS names.

A trap is `module`, `function` (or `Class.method`) and `fate`. With `marker`, a file, it springs only once; with
`after`, once the function has returned; with `height`, only for an image of that height.
"""

import ctypes
import functools
import json
import os
import signal
import sys
from importlib.machinery import PathFinder

TRAPS = json.loads(os.environ.get("TRAPS", "[]"))


def spring(trap, arguments):
    if "height" in trap and len(arguments[0]) != trap["height"]:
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


def lay(module, trap):
    *owners, name = trap["function"].split(".")
    owner = functools.reduce(getattr, owners, module)
    real = getattr(owner, name)

    def trapped(*arguments, **options):
        if not trap.get("after"):
            spring(trap, arguments)
        result = real(*arguments, **options)
        if trap.get("after"):
            spring(trap, arguments)
        return result

    setattr(owner, name, trapped)


class Finder:
    def find_spec(self, name, path, target=None):
        own = [trap for trap in TRAPS if trap["module"] == name]
        if not own:
            return None
        spec = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def exec_module(module):
            execute(module)
            for trap in own:
                lay(module, trap)

        spec.loader.exec_module = exec_module
        return spec


sys.meta_path.insert(0, Finder())
