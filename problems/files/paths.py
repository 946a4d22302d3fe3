"""Paths as people type them."""

import os
import re
from pathlib import Path, PosixPath
from urllib.parse import unquote

# pathlib has made each // a single slash by then.
_ADDRESS = re.compile(
    r"(?P<scheme>s3|gs):/+(?P<before>[^?]*)(?:\?(?P<query>(?:https?:/+|[^/])*))?(?P<after>.*)", re.DOTALL
)


def _mistake(message: str) -> Exception:
    from sa_engine.errors import InputError  # which loads NumPy, and `rdsa --help` should not wait for that

    return InputError(message)


class BucketPath(PosixPath):
    """An address such as s3://bucket/study. It is refused wherever a local path is needed."""

    @property
    def _address(self) -> re.Match[str]:
        found = _ADDRESS.fullmatch("/".join(self.parts) + "/" * (len(self.parts) == 1))
        assert found
        return found

    @property
    def scheme(self) -> str:
        return self._address["scheme"]

    @property
    def key(self) -> str:
        """The bucket's name, and the folder in it."""
        return self._address["before"].rstrip("/") + self._address["after"]

    @property
    def query(self) -> str:
        return re.sub(r"(https?):/+", r"\1://", self._address["query"] or "")

    def __str__(self) -> str:
        return f"{self.scheme}://{self.key}"

    def __fspath__(self) -> str:
        raise _mistake(f"{self} is in a bucket, where only a study's own folder can be. Use a local path here")


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path, with any ~ replaced by the home folder, or the address of a bucket."""
    if isinstance(path, BucketPath):
        return path
    text = os.fspath(path)
    if re.match(r"(s3|gs)://", text):
        if "@" in text.split("/")[2]:
            raise _mistake("a bucket's address must not hold keys. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
        if not text.split("/")[2]:
            raise _mistake(f"{text} names no bucket")
        return BucketPath(text)
    if text.startswith(("file:///", "file://localhost/")):
        return Path(unquote(text.removeprefix("file://").removeprefix("localhost")))
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for a name such as ~draft.csv)
