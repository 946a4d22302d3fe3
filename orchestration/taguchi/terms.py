"""A model's terms, as users write them."""

from collections.abc import Sequence

from sa_engine.errors import InputError


def is_among(term: str, terms: Sequence[str]) -> bool:
    """B:A is the same term as A:B."""
    return term in terms or ":".join(term.split(":")[::-1]) in terms


def parse_interactions(texts: Sequence[str], names: Sequence[str], key: str) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    for text in texts:
        left, _, right = (name.strip() for name in text.partition(":"))
        if left == right or left not in names or right not in names:
            raise InputError(f"{key}: {text!r} must be two of the factors {', '.join(names)}, joined by a colon")
        if (left, right) not in pairs and (right, left) not in pairs:
            pairs.append((left, right))
    return pairs


def require_terms(wanted: Sequence[str], terms: Sequence[str], key: str) -> None:
    if unknown := [term for term in wanted if not is_among(term, terms)]:
        raise InputError(f"{key}: there is no term {unknown[0]!r}. The terms are {', '.join(terms)}")
