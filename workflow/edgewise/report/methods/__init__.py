"""The methods text. It tells what the summaries and sidecars say was done, not what was asked."""
