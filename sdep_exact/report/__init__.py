"""From the claims' evidence to HTML, Markdown and JSON."""

from sdep_exact.shadowing import require_ours

require_ours("kmc")
require_ours("symbolic")
