rule report:
    """A scan's summary and page."""
    input:
        jobs.input("report"),
    output:
        record("report"),
    log:
        log_file("report"),
    group:
        "scan"
    resources:
        mem_mb=jobs.memory("report"),
        runtime=jobs.minutes("report"),
    params:
        job=jobs.description("report"),
    shell:
        jobs.command
