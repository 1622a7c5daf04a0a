"""Random hierarchies of regions, with orphans and undivided regions among them."""

from itertools import pairwise

import numpy as np
from hypothesis import strategies as st


@st.composite
def forests(draw, most=6):
    sizes = draw(st.lists(st.integers(1, most), min_size=2, max_size=3))
    parents = [
        np.array(draw(st.lists(st.integers(-1, coarse - 1), min_size=fine, max_size=fine)))
        for coarse, fine in pairwise(sizes)
    ]
    return sizes, parents


def chains(sizes, parents):
    """For each undivided region, {scale: region} of itself and all it lies in, by plain walking."""
    found = []
    for last, size in enumerate(sizes):
        for leaf in range(size):
            if last + 1 < len(sizes) and leaf in parents[last]:
                continue
            chain, scale, region = {}, last, leaf
            while region >= 0:
                chain[scale] = sum(sizes[:scale]) + region
                region = parents[scale - 1][region] if scale else -1
                scale -= 1
            found.append(chain)
    return found


def nested_pairs(sizes, parents):
    """Pairs of different regions of which one lies in the other, both ways round."""
    lines = [chain.values() for chain in chains(sizes, parents)]
    return {(a, b) for line in lines for a in line for b in line if a != b}
