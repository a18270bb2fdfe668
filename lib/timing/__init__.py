"""Wavelet timing errors (Towler and McCreight 2021).

../wavelet.py   Step 1a: the Morlet wavelet, its transform, and red noise
events.py       Steps 1b and 1c: events, characteristic timescales and cluster maxima
errors.py       Step 2: the cross transform, timing errors and hits; and the whole method
examples.py     Periods of any record that are like the paper's examples
"""
