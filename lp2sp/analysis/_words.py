"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable


def listed(words: Iterable[object], most: int = 8) -> str:
    """Return "a, b and c", or the first few and how many more there are."""
    texts = [str(word) for word in words]
    if len(texts) > most:
        texts[most - 1 :] = [f"{len(texts) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]])) or "none"


def counted(count: int, noun: str = "instance") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
