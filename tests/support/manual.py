"""Turns a page of the manual into files, a script and its expected output."""

import re

TIME = r"\d{4}-\d\d-\d\d [\d:.]{12}"


def blocks_of(page):
    """The kind, the text, and the file that the sentence before it names."""
    return [(kind, text, name) for name, kind, text in re.findall(
        r"(?s)(?:`([\w.]+)`:\n\n)?```(\w*)\n(.*?)```", page.read_text())]


def session_of(blocks):
    """The output of an sh block is not shown, so it goes to standard error."""
    script = ""
    expected = ""
    for kind, text, name in blocks:
        if name:
            script += f"cat >{name} <<'END'\n{text}END\n"
        elif kind == "sh":
            script += f"{{\n{text}}} >&2\n"
        else:
            assert kind == "console"
            for line in text.splitlines(keepends=True):
                if line.startswith("$ "):
                    script += line[2:]
                else:
                    expected += line
    return script, expected


def assert_same_output(site, output, expected):
    assert re.sub(TIME, "TIME", output) == \
        re.sub(TIME, "TIME", expected).replace("shm:default", site.address)
