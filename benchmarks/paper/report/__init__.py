"""The study's tables, sentences, plots and page."""
