"""What `make docs` derives from the declarations: the reference pages, and the editors' stub."""
