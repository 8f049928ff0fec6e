// Package spelling finds the word that somebody probably meant.
package spelling

import "strings"

// maxRunes bounds the work on a long word: only its beginning counts.
const maxRunes = 64

// Nearest returns the choice that is fewest edits from word, ignoring case. A choice that contains the word, or
// is contained in it, counts as close. The first wins a tie; with no choices the result is empty.
func Nearest(word string, choices []string) string {
	runes := []rune(strings.ToLower(word))
	runes = runes[:min(len(runes), maxRunes)]
	word = string(runes)
	nearest, least := "", 0
	for i, choice := range choices {
		lower := strings.ToLower(choice)
		cost := 4 * distance(runes, []rune(lower))
		if min(len(word), len(lower)) >= 3 && (strings.Contains(lower, word) || strings.Contains(word, lower)) {
			cost = min(cost, 4+cost/8)
		}
		if i == 0 || cost < least {
			nearest, least = choice, cost
		}
	}
	return nearest
}

// distance counts insertions, deletions, replacements and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(old[j+1], row[j], old[j]) + 1
			if a[i] == b[j] {
				row[j+1] = old[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
