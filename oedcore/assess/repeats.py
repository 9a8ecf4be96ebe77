"""Why a batch loses information: its sites are each scored alone, so some of them teach the same thing."""

import numpy as np

from ..common import Floats, Ints
from ..model.gaussian import LinearGaussian
from ..selection.design import Design

MOST_SITES = 60
"""Only this many of a design's first sites are looked at: the pairs grow as their square."""
LEAST_SHARE = 0.25


def overlaps(model: LinearGaussian, design: Design) -> Floats:
    """(sites, sites): at [later, earlier] of one batch, the share of the later one's gain that the earlier gives too.

    Gains are given the existing towers and the earlier batches. All other entries are 0.
    """
    sites, batches, width = design.indices[:MOST_SITES], design.batches[:MOST_SITES], model.values_per_site
    shares = np.zeros((len(sites), len(sites)))
    if len(np.unique(batches)) == len(sites):
        return shares
    network, new = model.network(design.given), model.readings(sites)
    shared = network.whiten @ model.noise_between(network.readings, new)
    noise = model.noise_between(new, new) - shared.T @ shared
    signal = (new.of(model.signal) - shared.T @ network.signal) @ network.posterior_root
    roots = np.linalg.cholesky(noise + signal @ signal.T), np.linalg.cholesky(noise)
    for batch in np.flatnonzero(np.bincount(batches) > 1):
        members = np.flatnonzero(batches == batch)
        own = slice(members[0] * width, (members[-1] + 1) * width)
        data, noise = (root[own, own] @ root[own, own].T for root in roots)  # given the earlier batches
        later, earlier = np.tril_indices(len(members), -1)
        alone = _information(data, noise, np.arange(len(members))[:, None], width)
        added = _information(data, noise, np.column_stack([earlier, later]), width) - alone[earlier]
        shares[members[later], members[earlier]] = 1 - np.divide(
            added, alone[later], out=np.ones_like(added), where=alone[later] > 0
        )
    return shares


def repeats(model: LinearGaussian, design: Design) -> Ints:
    """(pairs, 2): each site that an earlier one of its batch repeats by `LEAST_SHARE`, and the one that does most."""
    shares = overlaps(model, design)
    later = np.flatnonzero(shares.max(axis=1) >= LEAST_SHARE)
    return design.indices[np.column_stack([later, shares[later].argmax(axis=1)])]


def _information(data: Floats, noise: Floats, groups: Ints, width: int) -> Floats:
    """Of each row of sites."""
    values = (groups[:, :, None] * width + np.arange(width)).reshape(len(groups), -1)
    blocks = values[:, :, None], values[:, None, :]
    return (np.linalg.slogdet(data[blocks])[1] - np.linalg.slogdet(noise[blocks])[1]) / 2
