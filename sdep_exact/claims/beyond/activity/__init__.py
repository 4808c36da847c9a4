"""The SSEP conditioned on a finite activity, which lies between the SSEP and the SDEP."""

from sdep_exact.claims.beyond.activity import characteristics, limit, process, stationary

TOPICS = (stationary, process, limit, characteristics)
