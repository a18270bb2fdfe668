"""Wavelet timing errors (Towler and McCreight 2021)."""
