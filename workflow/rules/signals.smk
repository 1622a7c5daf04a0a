rule extract:
    """Regional means at every scale, in one pass over each image."""
    output:
        record("extract"),
    log:
        log_file("extract"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("extract"),
        runtime=jobs.minutes("extract"),
    params:
        job=jobs.description("extract"),
    shell:
        jobs.command


rule denoise:
    """Confounds, filters and censoring, then whitening to independent samples."""
    input:
        jobs.input("denoise"),
    output:
        record("denoise"),
    log:
        log_file("denoise"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("denoise"),
        runtime=jobs.minutes("denoise"),
    params:
        job=jobs.description("denoise"),
    shell:
        jobs.command
