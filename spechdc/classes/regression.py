"""Logistic regression as a source of evidence."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from spechdc.graphs.sampling import sample

MAX_ROWS = 20_000


def log_chances(
    columns: np.ndarray | sparse.csr_array,
    shown: np.ndarray,
    wanted: np.ndarray,
    k: int,
    *,
    freedom: float = 1.0,
    most_steps: int = 100,
    most_rows: int = MAX_ROWS,
) -> np.ndarray:
    """Each ``wanted`` vertex's log probability of each class. ``freedom`` is scikit-learn's C."""
    given = np.flatnonzero(shown >= 0)
    given = given[sample(len(given), most_rows)]
    probabilities = np.zeros((len(wanted), k))
    if len(np.unique(shown[given])) > 1 and columns.shape[1]:
        steps = int(np.clip(4e6 // (columns.shape[1] * k), 15, most_steps))
        tolerance = min(1e-3, 0.03 / freedom)  # a weaker penalty leaves a flatter loss
        classes, answers = np.unique(shown[given], return_inverse=True)
        weights = _fitted(columns[given], answers, freedom, steps, tolerance)
        probabilities[:, classes] = softmax(columns[wanted] @ weights[1:] + weights[0], axis=1)
    return np.log(probabilities + 1e-3 / k)


def _fitted(
    rows: np.ndarray | sparse.csr_array, answers: np.ndarray, freedom: float, steps: int, tol: float
) -> np.ndarray:
    """A row of intercepts, and the columns' weights. It is meant to stop early, of which
    scikit-learn's would warn; and no thread can silence a warning for itself alone."""
    shape, own = (rows.shape[1] + 1, answers.max() + 1), (np.arange(len(answers)), answers)
    kind = np.result_type(rows.dtype, np.float32)

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = flat.reshape(shape).astype(kind)
        logs = log_softmax(rows @ weights[1:] + weights[0], axis=1)
        errors = np.exp(logs)
        errors[own] -= 1
        slope = np.vstack([errors.sum(axis=0), rows.T @ errors + weights[1:] / freedom])
        nats = np.sum(weights[1:] ** 2, dtype=float) / (2 * freedom) - logs[own].sum(dtype=float)
        return nats / len(answers), slope.ravel().astype(float) / len(answers)

    options = {"maxiter": steps, "gtol": tol, "ftol": 0}
    found = minimize(loss, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options=options)
    return found.x.reshape(shape)
