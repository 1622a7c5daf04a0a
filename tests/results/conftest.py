from tests.report.studies import copy, odd  # noqa: F401
