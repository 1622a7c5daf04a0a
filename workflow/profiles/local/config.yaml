# edgewise takes its own lock, which ends with the run and lets job arrays share a folder.
nolock: true
rerun-incomplete: true
keep-going: true
# A job's parameters hold a digest of its settings, code and input files.
rerun-triggers: [mtime, params]
# Every job takes one core, so there is nothing for the default integer program to optimise.
scheduler: greedy
# Nor is there reason to weigh every waiting job each time one ends.
scheduler-subsample: 32
