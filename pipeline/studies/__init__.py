"""Evaluations and designs from the papers. The common path never imports these."""
