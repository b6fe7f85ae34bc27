"""Thresholds of LDPC codes, and the degree distributions and bit mappers that lower them."""
