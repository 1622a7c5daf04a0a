"""The largest inputs accepted. Past them a refusal is quicker than running out of memory."""

MAX_REGIONS = 2_000
MAX_VOLUMES = 10_000
MAX_VOXELS = 100_000_000
"""In one volume: a whole head at 0.5 mm has about 70 million."""
