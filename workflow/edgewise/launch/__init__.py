"""Planning a run, and driving Snakemake through it."""
