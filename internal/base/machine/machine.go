// Package machine checks a state machine's moves against a table, and draws the table.
package machine

import (
	"fmt"
	"slices"
	"strings"
)

// Illegal begins the error of a move that is not in its table.
const Illegal = "illegal transition"

// Cause is why a machine moves, in the words of its diagram.
type Cause string

// Transition allows a move from any of some states to any of others, for one cause.
type Transition[S comparable] struct {
	From  []S
	Cause Cause
	To    []S
}

// Table is all that a machine may do.
type Table[S comparable] struct {
	Names       map[S]string
	Transitions []Transition[S]
}

// Check returns an error unless the move is in the table.
func (t Table[S]) Check(from S, cause Cause, to S) error {
	allows := func(row Transition[S]) bool {
		return row.Cause == cause && slices.Contains(row.From, from) && slices.Contains(row.To, to)
	}
	if slices.ContainsFunc(t.Transitions, allows) {
		return nil
	}
	return fmt.Errorf("%s from %s to %s: %s", Illegal, t.Names[from], t.Names[to], cause)
}

// Diagram draws the table as a Mermaid flowchart. A row with several states on a side is drawn as a node of its own.
func (t Table[S]) Diagram() string {
	var b strings.Builder
	b.WriteString("```mermaid\nflowchart LR\n")
	for i, row := range t.Transitions {
		link := fmt.Sprintf("-->|%q|", row.Cause)
		if len(row.From) > 1 || len(row.To) > 1 {
			link = fmt.Sprintf("--- cause%d([%q]) -->", i+1, row.Cause)
		}
		fmt.Fprintf(&b, "  %s %s %s\n", t.nodes(row.From), link, t.nodes(row.To))
	}
	return b.String() + "```\n"
}

func (t Table[S]) nodes(states []S) string {
	var nodes []string
	for _, s := range states {
		nodes = append(nodes, fmt.Sprintf("%s[%s]", strings.ReplaceAll(t.Names[s], " ", ""), t.Names[s]))
	}
	return strings.Join(nodes, " & ")
}
