"""The direct estimate of the nodes' precision matrix, with what its standard errors need."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from edgewise.errors import DataError
from edgewise.inference.nodes import Nodes
from edgewise.matrices import Floats

MAX_NOISE_SHARE = 0.8
"""Removing more than this share of a direction's variance leaves it too near to singular."""


@dataclass(frozen=True)
class PrecisionFit:
    precision: Floats
    weights: Floats
    """W, such that a small error E in the covariance puts -WᵀEW in the precision."""
    freedom: int
    leverage: Floats
    """How much of each sample the fit used up."""
    noise_removed: float
    """The share of the noise that is gone: 1 for the latent graph proper."""
    noise_multiple: float
    """The multiple of the estimated noise that was subtracted to that end."""
    details: dict[str, Any] = field(default_factory=dict)


def invert(nodes: Nodes, latent: bool) -> PrecisionFit:
    """The inverse of the averages' covariance, less their noise for the latent graph."""
    n_samples, n_nodes = nodes.signals.shape
    covariance = nodes.signals.T @ nodes.signals / n_samples
    eigenvalues, vectors = np.linalg.eigh(covariance)
    if eigenvalues[0] < 1e-10 * eigenvalues[-1]:
        loadings = np.abs(vectors[:, 0])
        raise DataError(
            f"Nodes {nodes.labels[loadings > 0.2 * loadings.max()][:10].tolist()} are linearly "
            "dependent, so they have no partial correlations. Drop duplicates and regions that "
            "are sums of others; whiten filtered series first with independent_samples."
        )
    precision = (vectors / eigenvalues) @ vectors.T
    leverage = (1 + np.sum(nodes.signals @ precision * nodes.signals, axis=1)) / n_samples
    if not latent:
        return PrecisionFit(precision, precision, n_samples - n_nodes, leverage, 0.0, 0.0)
    noise = nodes.noise.mean(axis=0)
    shares = np.linalg.eigvalsh(precision * np.sqrt(np.outer(noise, noise)))
    multiple, removed = _noise_multiple(shares, n_samples)
    precision = np.linalg.inv(covariance - np.diag(multiple * noise))
    details = {"largest_noise_share": float(shares[-1])}
    freedom = n_samples - n_nodes
    return PrecisionFit(precision, precision, freedom, leverage, removed, multiple, details)


def _noise_multiple(shares: Floats, n_samples: int) -> tuple[float, float]:
    """The multiple of the noise to subtract, and the share of the true noise that this removes.

    `shares` are the noise's shares of the variance in its principal directions. Inversion sees a
    sample covariance shrunk by the samples it uses up. Shrinking the noise alike leaves the
    inverse proportional to the latent precision; subtracting all of it would overcorrect.
    """

    def shrinkage(multiple: float) -> float:
        return 1 - float(np.sum(1 / (1 - multiple * shares))) / n_samples

    low, high = 0.0, MAX_NOISE_SHARE / max(shares[-1], MAX_NOISE_SHARE)
    if high < shrinkage(high):
        return float(high), float(high / shrinkage(high))
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if middle < shrinkage(middle) else (low, middle)
    return float(low), 1.0
