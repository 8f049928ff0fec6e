package lines

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/base/spelling"
)

// Words are the flags and key=value pairs of a description. Each is taken once; [Words.Done] gives the first mistake.
type Words struct {
	left, known []string
	err         error
}

// Split cuts a description at its spaces.
func Split(text string) *Words { return &Words{left: strings.Fields(text)} }

// Failf notes a mistake, unless there is one already.
func (w *Words) Failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

// First takes the leading word.
func (w *Words) First() (word string) {
	if len(w.left) > 0 {
		word, w.left = w.left[0], w.left[1:]
	}
	return word
}

func (w *Words) take(name string, matches func(string) bool) (word string, found bool) {
	w.known = append(w.known, name)
	i := slices.IndexFunc(w.left, matches)
	if i < 0 {
		return "", false
	}
	word = w.left[i]
	w.left = slices.Delete(w.left, i, i+1)
	if slices.ContainsFunc(w.left, matches) {
		w.Failf("%s is given twice", name)
	}
	return word, true
}

// Flag reports whether a word is there.
func (w *Words) Flag(name string) bool {
	_, found := w.take(name, func(word string) bool { return word == name })
	return found
}

// Numbers takes key=N,N,... in decimal or with 0x; nil if the key is absent.
func (w *Words) Numbers(key string, low, high uint32) (numbers []uint32) {
	word, found := w.take(key+"=", func(word string) bool { return strings.HasPrefix(word, key+"=") })
	if !found {
		return nil
	}
	for item := range strings.SplitSeq(word[len(key)+1:], ",") {
		base := 10 // A leading zero is not octal.
		digits, hex := strings.CutPrefix(strings.ToLower(item), "0x")
		if hex {
			base = 16
		}
		n, err := strconv.ParseUint(digits, base, 32)
		if err != nil || uint32(n) < low || uint32(n) > high {
			w.Failf("%s takes a number from %d to %d, in decimal or with 0x, not %.32q", key, low, high, item)
			n = uint64(low)
		}
		numbers = append(numbers, uint32(n))
	}
	return numbers
}

// Number takes key=N, or gives the fallback.
func (w *Words) Number(key string, fallback, low, high uint32) uint32 {
	numbers := w.Numbers(key, low, high)
	if len(numbers) > 1 {
		w.Failf("%s takes one number", key)
	}
	return append(numbers, fallback)[0]
}

// Needed takes key=N, which must be there.
func (w *Words) Needed(key string, low, high uint32) uint32 {
	if !slices.ContainsFunc(w.left, func(word string) bool { return strings.HasPrefix(word, key+"=") }) {
		w.Failf("%s= is missing", key)
	}
	return w.Number(key, low, low, high)
}

// Done returns the first mistake; a word that nobody took is one.
func (w *Words) Done() error {
	if len(w.left) > 0 {
		w.Failf("%.32q is not one of %s; the nearest is %s", w.left[0], strings.Join(w.known, ", "), spelling.Nearest(w.left[0], w.known))
	}
	return w.err
}
