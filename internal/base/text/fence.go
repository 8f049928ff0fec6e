package text

import (
	"bytes"
	"slices"
	"unicode"
)

// Unfenced removes the Markdown fence from a block that was copied whole, and any padding from its end. Line numbers
// stay as they were.
func Unfenced(text []byte) []byte {
	// Editors of the DOS age end a file with Ctrl-Z, and C programs with a zero.
	text = bytes.TrimRight(text, " \t\r\n\x00\x1a")
	fence := []byte("```")
	blank, rest, _ := bytes.Cut(text, fence)
	inner, closed := bytes.CutSuffix(rest, fence)
	if !closed || len(bytes.TrimSpace(blank)) > 0 {
		return text
	}
	return slices.Concat(blank, bytes.TrimLeftFunc(inner, unicode.IsLetter))
}
