"""The kinds of stream on a link, and the facts that they carry."""
