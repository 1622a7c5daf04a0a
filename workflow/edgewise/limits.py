"""The largest inputs accepted. Past them a refusal is quicker than running out of memory."""

MAX_REGIONS = 2_000
MAX_VOLUMES = 10_000
MAX_VOXELS = 100_000_000
"""In one volume: a whole head at 0.5 mm has about 70 million."""
MAX_HEADER_BYTES = 100_000_000
"""A NIfTI header with its extensions: the largest CIFTI headers take a few megabytes."""
MAX_RADIUS = 50
"""Of a sphere, in mm."""
