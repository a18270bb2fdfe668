"""Wavelet timing errors (Towler and McCreight 2021), and our verdict.

The paper:      chunks → events → cross → errors → result
Our verdict:    floods → delays → verdict, held together by flood_timing; trials tests it
The report:     findings and wording
"""
