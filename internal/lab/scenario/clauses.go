package scenario

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

//go:embed clauses.txt
var clausesText string

// standing is what the table says of a clause. Its first lines give the meanings.
type standing string

const (
	software    standing = "software"
	partly      standing = "partly"
	provisional standing = "provisional"
	departs     standing = "departs"
	ourFormat   standing = "our format"
	hardware    standing = "hardware"
	driver      standing = "driver"
	notDone     standing = "not done"
	unreadable  standing = "unknown"
	noRule      standing = "no rule"
	heading     standing = "heading"
)

type clause struct {
	section, id   string
	standing      standing
	subject, note string
}

// claimable reports whether a scenario can show anything of the clause.
func (c clause) claimable() bool {
	return slices.Contains([]standing{software, partly, provisional, departs, ourFormat}, c.standing)
}

// clauseTable reads clauses.txt, whose form a test checks.
var clauseTable = sync.OnceValue(func() (table []clause) {
	section := ""
	for line := range strings.Lines(clausesText) {
		line = strings.TrimSpace(line)
		if title, found := strings.CutPrefix(line, "== "); found {
			section = title
		} else if line != "" && line[0] != '#' {
			cells := make([]string, 4)
			for i, cell := range strings.SplitN(line, "|", len(cells)) {
				cells[i] = strings.TrimSpace(cell)
			}
			table = append(table, clause{section, cells[0], standing(cells[1]), cells[2], cells[3]})
		}
	}
	return table
})

// cyrillic turns Latin letters into the annexes' letters that look the same.
var cyrillic = strings.NewReplacer("A", "А", "B", "В", "E", "Е", "K", "К", "M", "М", "H", "Н")

func readClause(w *words) string {
	id := strings.ToUpper(w.next("a clause"))
	if !strings.Contains(id, ":") {
		id = cyrillic.Replace(id)
	}
	var ids []string
	for _, c := range clauseTable() {
		if c.id == id {
			return id
		}
		ids = append(ids, c.id)
	}
	w.failf("%w", unknown("clause", id, ids))
	return ""
}

// inTableOrder sorts clauses, and drops repeats.
func inTableOrder(ids []string) (sorted []string) {
	for _, c := range clauseTable() {
		if slices.Contains(ids, c.id) {
			sorted = append(sorted, c.id)
		}
	}
	return sorted
}
