package nmea

import "bytes"

// MaxSentenceBytes bounds a sentence from its $ to the end of its checksum. NMEA 0183 allows 80, which real
// receivers exceed.
const MaxSentenceBytes = 512

const framingBytes = len("$*00")

// Counts says what a stream held. It does not depend on how the stream was cut into chunks.
type Counts struct {
	Sentences    uint64 // with a good checksum, and readable; of any kind
	BadChecksums uint64
	Malformed    uint64 // cut short, too long, without a checksum, or with an unreadable time, date or position
	SkippedBytes uint64 // outside the sentences delivered, line ends aside
}

type scanState uint8

const (
	wantDollar scanState = iota
	inBody
	wantHighDigit
	wantLowDigit
)

// Scanner finds sentences in a byte stream that arrives in chunks of any size. The zero value is ready.
//
//	$GNRMC,135657.997,A,...,A*75
//	 └──────── body ────────┘ └┴ XOR of the body, in hex
//
// Every $ starts a sentence afresh, and the checksum ends it: line ends play no part.
type Scanner struct {
	state  scanState
	sum    byte // of the body so far; then that XOR the checksum's digits
	length int
	body   [MaxSentenceBytes - framingBytes]byte
	counts Counts
}

// Counts returns the totals so far. An unfinished sentence is not in them yet.
func (sc *Scanner) Counts() Counts { return sc.counts }

// Next reads data up to the end of the next good sentence, stores that in s and returns the unread rest.
// When data runs out first it returns false, and keeps any unfinished sentence for the next call.
func (sc *Scanner) Next(data []byte, s *Sentence) (rest []byte, ok bool) {
	for len(data) > 0 {
		switch sc.state {
		case wantDollar:
			data = sc.skipGarbage(data)
		case inBody:
			data = sc.readBody(data)
		case wantHighDigit, wantLowDigit:
			digit, isHex := hexDigit(data[0])
			if !isHex {
				sc.abandon()
				continue
			}
			data = data[1:]
			if sc.state == wantHighDigit {
				sc.sum ^= digit << 4
				sc.state = wantLowDigit
			} else if sc.finish(digit, s) {
				return data, true
			}
		}
	}
	return nil, false
}

func (sc *Scanner) skipGarbage(data []byte) []byte {
	for i, c := range data {
		switch c {
		case '$':
			sc.state, sc.sum, sc.length = inBody, 0, 0
			return data[i+1:]
		case '\r', '\n':
		default:
			sc.counts.SkippedBytes++
		}
	}
	return nil
}

// endsBody marks the bytes that cannot be part of a body.
var endsBody = func() (table [256]bool) {
	for c := range table {
		table[c] = c < ' ' || c > '~' || c == '$' || c == '*'
	}
	return table
}()

func (sc *Scanner) readBody(data []byte) []byte {
	fits := data[:min(len(data), len(sc.body)-sc.length)]
	n, sum := 0, sc.sum
	for ; n < len(fits) && !endsBody[fits[n]]; n++ {
		sum ^= fits[n]
	}
	sc.sum = sum
	sc.length += copy(sc.body[sc.length:], data[:n])
	switch {
	case n == len(data):
	case data[n] == '*':
		sc.state = wantHighDigit
		n++
	default:
		sc.abandon()
	}
	return data[n:]
}

// abandon drops an unfinished sentence. A stray $ in binary data is mere garbage, not a malformed sentence.
func (sc *Scanner) abandon() {
	held := len("$") + sc.length
	switch sc.state {
	case wantHighDigit:
		held += len("*")
	case wantLowDigit:
		held += len("*0")
	default:
	}
	sc.counts.SkippedBytes += uint64(held)
	if sc.looksLikeSentence() {
		sc.counts.Malformed++
	}
	sc.state = wantDollar
}

func (sc *Scanner) finish(lowDigit byte, s *Sentence) bool {
	sc.state = wantDollar
	switch {
	case sc.sum != lowDigit:
		if sc.looksLikeSentence() {
			sc.counts.BadChecksums++
		}
	case Parse(sc.body[:sc.length], s) != nil:
		if sc.looksLikeSentence() {
			sc.counts.Malformed++
		}
	case s.BadDate: // Its position is still worth having.
		sc.counts.Malformed++
		return true
	default:
		sc.counts.Sentences++
		return true
	}
	sc.counts.SkippedBytes += uint64(sc.length + framingBytes)
	return false
}

func (sc *Scanner) looksLikeSentence() bool {
	body := sc.body[:sc.length]
	comma := bytes.IndexByte(body, ',')
	return comma >= 0 && isAddress(body[:comma])
}

func hexDigit(c byte) (value byte, ok bool) {
	switch lower := c | 0x20; {
	case isDigit(c):
		return c - '0', true
	case 'a' <= lower && lower <= 'f':
		return lower - 'a' + 10, true
	}
	return 0, false
}
