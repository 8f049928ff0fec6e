package egtsjson

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"ivs/internal/codecs/egts"
)

// DecodeStream is Decode for each packet that read gives, in constant memory. It goes on after a bad body, and ends
// at a bad header, where the framing is lost. An error of read comes with a nil Object.
func DecodeStream(read func([]byte) (int, error), version egts.Version) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		var framer egts.Framer
		var count, offset int64
		decode := func(data []byte) bool {
			packet, err := Decode(data, version)
			count++
			if err != nil {
				err = fmt.Errorf("packet %d, from byte %d: %w", count, offset, err)
			}
			offset += int64(len(data))
			return yield(packet, err)
		}
		for buffer := make([]byte, egts.MaxPacketBytes); ; {
			n, err := read(buffer)
			for data, broken := range framer.Feed(buffer[:n]) {
				if !decode(data) || broken != nil {
					return
				}
			}
			switch {
			case err == nil:
				continue
			case !errors.Is(err, io.EOF):
				yield(nil, err)
			case len(framer.Pending()) > 0:
				decode(framer.Pending())
			}
			return
		}
	}
}
