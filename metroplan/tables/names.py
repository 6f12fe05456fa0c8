"""Names as people type them."""

import re
import unicodedata

_UNSEEN = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]")


def fold_name(name: str) -> str:
    """The same for names that differ only in case, spacing or Unicode form."""
    return _UNSEEN.sub("", unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()))
