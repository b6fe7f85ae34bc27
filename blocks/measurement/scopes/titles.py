"""The titles of a scope's panels."""


def titles(polarizations: int) -> list[str]:
    return ["{name}"] if polarizations == 1 else ["{name}, x", "{name}, y"]
