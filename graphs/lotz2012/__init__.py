"""Lotz, Sauer-Greff and Urbansky 2012: coded modulation for optical OFDM."""
