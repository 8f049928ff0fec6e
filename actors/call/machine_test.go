package call

import (
	"flag"
	"testing"

	"ivs/internal/testkit/vectors"
)

var update = flag.Bool("update", false, "rewrite the diagram in docs/architecture.md")

func TestTheDiagramIsTheTable(t *testing.T) {
	vectors.DocBlock(t, "docs/architecture.md", "phases of a call", transitions.Diagram(), *update)
}
