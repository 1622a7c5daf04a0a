"""Reading a results folder back: tables as DataFrames, and graphs for NetworkX and Gephi."""

from edgewise.results.study import load_results

__all__ = ["load_results"]
