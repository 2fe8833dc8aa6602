"""The verifier of certificates. It derives a bound from an instance and evidence, in whole numbers.

It shares no code with any solver. `docs/certificate-format.md` has the proof of each argument.
Read `certificate.py` first.
"""
