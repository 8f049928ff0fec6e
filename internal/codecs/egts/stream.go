package egts

import "iter"

// Framer cuts a stream into packets, wherever its reads end. The zero value is ready; between calls it holds less
// than MaxPacketBytes.
type Framer struct {
	partial []byte
	broken  error
}

// Feed takes the next bytes, and yields each packet that they complete, for Packet.Unmarshal. A packet is valid only
// until the next is asked for. Leaving the loop early drops the rest of data, and calls for Reset.
//
// A bad header comes with its error and the bytes from its start, so that it can be answered. Nothing tells where
// the next packet starts, so Feed yields nothing more until Reset: close the connection.
func (f *Framer) Feed(data []byte) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for len(data) > 0 && f.broken == nil {
			n := min(len(data), MaxPacketBytes-len(f.partial))
			f.partial, data = append(f.partial, data[:n]...), data[n:]
			if !f.drain(yield) {
				return
			}
		}
	}
}

func (f *Framer) drain(yield func([]byte, error) bool) bool {
	for rest := f.partial; ; {
		length, err := new(Header).Unmarshal(rest)
		switch {
		case FaultOf(err) == FaultIncomplete, err == nil && length > len(rest),
			err != nil && len(rest) < plainHeaderBytes: // The answer to a bad header needs its PID.
			if len(rest) < len(f.partial) {
				f.partial = f.partial[:copy(f.partial, rest)]
			}
			return true
		case err != nil:
			f.partial, f.broken = nil, err
			yield(rest, err)
			return false
		case !yield(rest[:length:length], nil):
			f.partial = nil
			return false
		}
		rest = rest[length:]
		if len(rest) == 0 {
			f.partial = f.partial[:0]
			return true
		}
	}
}

// Pending returns the start of a packet that has not fully arrived.
func (f *Framer) Pending() []byte { return f.partial }
