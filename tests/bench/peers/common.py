"""python common.py SCRIPT DATA.csv [NAME=NUMBERS ...]

Runs a peer's script with `data` (a NumPy array for each column), `settings` (a number, or a list of
several, for each name), timed() and report().
"""

import json
import runpy
import sys
import time

# A script named after its peer must not shadow the peer's package.
del sys.path[0]

import numpy

script, path, *pairs = sys.argv[1:]
seconds = None


def read_column(index):
    options = dict(delimiter=",", skiprows=1, usecols=index)
    try:
        return numpy.loadtxt(path, **options)
    except ValueError:
        return numpy.loadtxt(path, dtype=str, **options)


def timed(work):
    """Calls work() under the clock and returns its value. The last call counts."""
    global seconds
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    return result


def report(quality=None, units=None, values=()):
    result = dict(seconds=seconds, quality=quality, units=units, values=numpy.ravel(values).tolist())
    print("\n" + json.dumps(result, default=float))


with open(path, encoding="utf-8") as file:
    data = {name: read_column(index) for index, name in enumerate(file.readline().strip().split(","))}
settings = {
    name: json.loads(f"[{text}]" if "," in text else text) for name, text in (pair.split("=") for pair in pairs)
}
runpy.run_path(script, dict(data=data, settings=settings, timed=timed, report=report), "__main__")
