"""A Sphinx extension: the `zoomable` directive, a numbered figure that holds an iframe."""

from typing import ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from .zoom import frame


class Zoomable(SphinxDirective):
    """The directive's argument is the iframe's address, and its content the caption."""

    required_arguments = 1
    has_content = True
    option_spec: ClassVar = {"name": directives.unchanged, "alt": directives.unchanged_required}

    def run(self) -> list[nodes.Node]:
        iframe = nodes.raw("", frame(self.options["alt"], src=self.arguments[0]), format="html")
        caption, _ = self.state.inline_text(" ".join(self.content), self.lineno)
        figure = nodes.figure("", iframe, nodes.caption("", "", *caption))
        self.add_name(figure)
        return [figure]


def setup(app: Sphinx) -> None:
    app.add_directive("zoomable", Zoomable)
