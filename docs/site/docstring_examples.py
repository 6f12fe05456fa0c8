"""Shows a docstring's `>>>` example as code, which Markdown would take for a quotation."""

import re

from griffe import Extension

EXAMPLE = re.compile(r"^( *)>>> .*(?:\n\1.*|\n(?=\n\1(?:>>>|\.\.\.)))*", re.MULTILINE)


class FenceExamples(Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"\1```pycon\n\g<0>\n\1```", obj.docstring.value)
