"""Writing HTML and SVG so that text is escaped unless it is known to be markup."""

from html import escape


class Markup(str):
    """Text that is HTML already."""


def tag(element: str, *children: str, **attributes: object) -> Markup:
    """Write an element. `class_` stands for `class`, and `aria_label` for `aria-label`.

    >>> print(tag("td", tag("b", "R&D"), " <i>", class_="name", title=None))
    <td class="name"><b>R&amp;D</b> &lt;i&gt;</td>
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    content = "".join(part if isinstance(part, Markup) else escape(part) for part in children)
    return Markup(f"<{element}{written}>{content}</{element}>")
