"""Finds every question that an import would ask, by answering each as seems likely and trying again."""

import glob
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from metroplan.core import InputError
from metroplan.core.shell import shell_word
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.exchange.ridership.recipe import Recipe
from metroplan.exchange.ridership.recipe_text import GUESSED
from metroplan.storage.atomic import WriteError, write_text
from metroplan.storage.stage import free_name

_MOST_ROUNDS = 60
_DRAFT_HEADING = f"""\
# A draft recipe from `metroplan import demand`. Check each line that is marked "{GUESSED}", mend it if need
# be, and delete its mark. Replace any "?".
"""


def refusal(
    faults: Sequence[InputError], attempt: Callable[[Recipe], object], recipe: Recipe, output: Path
) -> InputError:
    """The error that lists all that stands in the way. If a recipe could help, a draft is saved.

    Args:
        faults: What has been met so far. The last, if it is a question, is where `attempt(recipe)` stopped.
        attempt: Does all the work of the import but the writing.
        recipe: What the user stated.
        output: The file that the import would write. The draft goes beside it.
    """
    met, answered = list(faults), recipe
    while isinstance(question := met[-1], OpenQuestionError) and question.keys and len(met) < _MOST_ROUNDS:
        answered = answered.with_answer(question)
        try:
            with quietly():
                attempt(answered)
            break
        except InputError as error:
            if str(error) in map(str, met):
                break  # An option on the command line overrides the answer.
            follows = not isinstance(error, OpenQuestionError)
            met.append(InputError(f"With the draft's answers: {error}") if follows else error)
    listed = str(met[0])
    if len(met) > 1:
        items = (f"{number}. {fault}".replace("\n", "\n   ") for number, fault in enumerate(met, 1))
        listed = "\n".join([f"The import has {len(met)} things to settle, and wrote no demand.", *items])
    if answered is recipe:
        return InputError(listed)
    return InputError(f"{listed}\n\n{_offer(answered, output)}")


@contextmanager
def quietly() -> Iterator[None]:
    """What a rehearsal has to say rests on guesses, and the import proper will say it again."""
    log = logging.getLogger("metroplan")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def _offer(recipe: Recipe, output: Path) -> str:
    draft = recipe.draft(output.parent).strip()
    check = 'Replace each "?", check any guesses' if '"?"' in draft else "Check its guesses"
    try:
        path = _saved(f"{_DRAFT_HEADING}{draft}\n", output.with_suffix(".recipe-draft"))
    except WriteError:
        return f"A draft recipe follows. Save it as a file. {check}, and add --recipe FILE.\n\n{draft}"
    return f"A draft recipe is in {path}, as below. {check}, and add --recipe {shell_word(path)}\n\n{draft}"


def _saved(text: str, stem: Path) -> Path:
    """An earlier draft may hold the user's answers, and so is never replaced."""
    for path in sorted(stem.parent.glob(f"{glob.escape(stem.name)}*.toml")):
        with suppress(OSError):
            if path.read_bytes() == text.encode(errors="replace"):
                return path
    path = free_name(stem, ".toml")
    write_text(path, text.encode(errors="replace").decode())
    return path
