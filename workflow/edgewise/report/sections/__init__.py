"""The parts of a page: each reads tables and returns sentences, figures and tables."""
