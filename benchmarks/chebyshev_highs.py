"""The peer of chebyshev.cpp: chebyshev_highs.py FILE OBSERVATIONS.

FILE holds the columns of X and then y. HiGHS's dual simplex gets the worst-fitted observations in rounds, and keeps its
basis. Prints the largest error, the processor seconds without reading, and the peak megabytes.
"""
import sys
import time
from pathlib import Path

import highspy
import numpy as np

TOLERANCE = 1e-7
MOST_ROUNDS = 1000


def largest_error(x: np.ndarray, y: np.ndarray) -> float:
    count, batch = len(x) + 1, 2 * (len(x) + 1)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.addVars(count, np.r_[np.full(count - 1, -np.inf), 0], np.full(count, np.inf))
    solver.changeColCost(count - 1, 1)
    point = np.zeros(count)
    for _ in range(MOST_ROUNDS):
        errors = point[:-1] @ x - y
        worst = np.argpartition(-np.abs(errors), batch)[:batch]
        if np.abs(errors[worst]).max() <= point[-1] * (1 + TOLERANCE):
            return float(point[-1])
        signs = np.sign(errors[worst])
        rows = np.c_[(x[:, worst] * signs).T, -np.ones(batch)]
        solver.addRows(batch, np.full(batch, -np.inf), signs * y[worst], rows.size, np.arange(batch) * count,
                       np.tile(np.arange(count), batch), rows.ravel())
        solver.run()
        point = np.array(solver.getSolution().col_value)
    raise RuntimeError("constraint generation did not end")


def main() -> None:
    data = np.fromfile(sys.argv[1]).reshape(-1, int(sys.argv[2]))
    start = time.process_time()
    error = largest_error(data[:-1], data[-1])
    seconds = time.process_time() - start
    # Unlike getrusage, this does not count the memory of the process that started this one.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    print(f"{error:.7g} {seconds} {int(peak.split()[1]) / 1024}")


if __name__ == "__main__":
    main()
