import re
from pathlib import Path

PAGE = (Path(__file__).parents[3] / "docs" / "coming-from.md").read_text(encoding="utf-8")


def test_the_examples_run_and_the_quoted_note_is_theirs():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, names)
    assert names["report"].analysis.n_obs == 17395
    (note,) = (finding for finding in names["analysis"].warnings() if finding.code == "cv1_convention")
    assert " ".join(re.findall(r"^> (.*)", PAGE, re.MULTILINE)) == f"{note.message} {note.advice}"
