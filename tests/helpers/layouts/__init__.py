"""Invented tables, printed in layouts that are drawn at random.

`printed` draws a table in words of no language. `draw_case` draws one as a statistical office would publish it, and
`judge` says whether iodb reads it rightly. benchmarks/layouts.py reports the rates.
"""

from layouts.cases import draw_case
from layouts.judging import judge
from layouts.saving import save
from layouts.wordless import printed

__all__ = ["draw_case", "judge", "printed", "save"]
