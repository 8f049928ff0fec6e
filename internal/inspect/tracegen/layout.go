package tracegen

import (
	"fmt"
	"strings"
)

// The source is laid out as gofmt would, which a test checks. Package go/format would add 0.7 MB to the unit's binary.

// lineWidth is how long a list may be on one line.
const lineWidth = 90

// item is an element of a composite literal. A key ends in its colon and space.
type item struct{ key, value string }

func (i item) isPlain() bool   { return i.key == "" && !strings.ContainsAny(i.value, ":{") }
func (i item) isOneLine() bool { return !strings.Contains(i.value, "\n") }

// braces puts items on one line if they fit. Otherwise plain values fill their lines, and the rest have one each.
func braces(items []item) string {
	var all []string
	for _, i := range items {
		all = append(all, i.key+i.value)
	}
	if line := strings.Join(all, ", "); len(line) <= lineWidth && !strings.Contains(line, "\n") {
		return "{" + line + "}"
	}
	var out strings.Builder
	width := lineWidth
	for n, i := range items {
		if width += len(i.value) + len(", "); width > lineWidth || !i.isPlain() {
			out.WriteString("\n")
			width = len(i.value)
		} else {
			out.WriteString(" ")
		}
		if fmt.Fprintf(&out, "%-*s%s,", keyWidth(items, n), i.key, i.value); !i.isPlain() {
			width = lineWidth
		}
	}
	return "{" + indent(out.String()) + "\n}"
}

// keyWidth lines up the values of neighbours that take one line each.
func keyWidth(items []item, n int) (width int) {
	if items[n].key == "" {
		return 0
	}
	for _, step := range []int{-1, 1} {
		for i := n; i >= 0 && i < len(items) && items[i].isOneLine(); i += step {
			width = max(width, len(items[i].key))
		}
	}
	return width
}

// indent adds a tab to each line that is not empty.
func indent(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if line != "\n" {
			out.WriteString("\t")
		}
		out.WriteString(line)
	}
	return out.String()
}
