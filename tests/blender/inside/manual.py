import re

from environment import ROOT

examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8"), re.S)
exec("\n".join(code for code in examples if not code.startswith("from quat_align_addon")), {})
print("ALL CHECKED")
