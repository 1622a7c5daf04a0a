rule cohort_qc:
    """Mean correlations, and what motion has left in them."""
    input:
        jobs.input("cohort_qc"),
    output:
        record("cohort_qc", GROUP),
    log:
        log_file("cohort_qc", GROUP),
    group:
        "cohort"
    resources:
        mem_mb=jobs.memory("cohort_qc"),
        runtime=jobs.minutes("cohort_qc"),
    params:
        job=jobs.description("cohort_qc"),
    shell:
        jobs.command


rule cohort_cluster:
    """Clusters shared by all subjects."""
    input:
        jobs.input("cohort_cluster"),
    output:
        record("cohort_cluster", GROUP),
    log:
        log_file("cohort_cluster", GROUP),
    group:
        "cohort"
    resources:
        mem_mb=jobs.memory("cohort_cluster"),
        runtime=jobs.minutes("cohort_cluster"),
    params:
        job=jobs.description("cohort_cluster"),
    shell:
        jobs.command


rule cohort_graph:
    """How often each edge appears; the joint fit."""
    input:
        jobs.input("cohort_graph"),
    output:
        record("cohort_graph", GROUP),
    log:
        log_file("cohort_graph", GROUP),
    group:
        "cohort"
    resources:
        mem_mb=jobs.memory("cohort_graph"),
        runtime=jobs.minutes("cohort_graph"),
    params:
        job=jobs.description("cohort_graph"),
    shell:
        jobs.command


rule cohort_infer:
    """The cohort graph and the comparison."""
    input:
        jobs.input("cohort_infer"),
    output:
        record("cohort_infer", GROUP),
    log:
        log_file("cohort_infer", GROUP),
    group:
        "cohort"
    resources:
        mem_mb=jobs.memory("cohort_infer"),
        runtime=jobs.minutes("cohort_infer"),
    params:
        job=jobs.description("cohort_infer"),
    shell:
        jobs.command


rule cohort_report:
    """The table of scans, the front page and the methods text."""
    input:
        jobs.input("cohort_report"),
    output:
        record("cohort_report", GROUP),
    log:
        log_file("cohort_report", GROUP),
    group:
        "cohort"
    resources:
        mem_mb=jobs.memory("cohort_report"),
        runtime=jobs.minutes("cohort_report"),
    params:
        job=jobs.description("cohort_report"),
    shell:
        jobs.command
