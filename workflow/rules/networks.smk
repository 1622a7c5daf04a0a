rule expand:
    """The multiscale expansion."""
    input:
        jobs.input("expand"),
    output:
        record("expand"),
    log:
        log_file("expand"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("expand"),
        runtime=jobs.minutes("expand"),
    params:
        job=jobs.description("expand"),
    shell:
        jobs.command


rule cluster:
    """Clusters of regions."""
    input:
        jobs.input("cluster"),
    output:
        record("cluster"),
    log:
        log_file("cluster"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("cluster"),
        runtime=jobs.minutes("cluster"),
    params:
        job=jobs.description("cluster"),
    shell:
        jobs.command


rule graph:
    """Sparse graphs."""
    input:
        jobs.input("graph"),
    output:
        record("graph"),
    log:
        log_file("graph"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("graph"),
        runtime=jobs.minutes("graph"),
    params:
        job=jobs.description("graph"),
    shell:
        jobs.command


rule infer:
    """Edge tests and their false discovery rate."""
    input:
        jobs.input("infer"),
    output:
        record("infer"),
    log:
        log_file("infer"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("infer"),
        runtime=jobs.minutes("infer"),
    params:
        job=jobs.description("infer"),
    shell:
        jobs.command
