"""Häger, Graell i Amat, Alvarado and Agrell 2013: APSK for nonlinear phase noise."""
