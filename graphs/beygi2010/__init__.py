"""Beygi 2010: coded modulation techniques in fiber-optical communications."""
