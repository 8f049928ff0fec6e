package nmea

import (
	"bytes"

	"ivs/internal/base/text"
)

// PlainLog undoes what an editor or a shell may have done to a saved log: UTF-16, UTF-32, a byte-order mark.
// Line noise can look like such a mark, so a log whose sentences can be read as they are is not converted.
func PlainLog(saved []byte) []byte {
	var (
		scanner  Scanner
		sentence Sentence
	)
	if _, readable := scanner.Next(saved, &sentence); !readable {
		saved = text.Narrow(saved)
	}
	return bytes.TrimPrefix(saved, []byte("\uFEFF"))
}
