package persistence

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// A record says what it is and where it belongs, so that it can be found without bbolt's pages. All is big-endian:
//
//	offset  bytes
//	0       4      recordMagic
//	4       4      CRC-32C of all that follows
//	8       4      length of the whole record
//	12      8      the commit that wrote it
//	20      1      the bucket's place in the layout, or manifestBucket
//	21      1      length of the key
//	22             the key, then the payload
type record []byte

const (
	recordMagic       = "\xC9IVS"
	recordHeaderBytes = 22
	maxKeyBytes       = 255
	manifestBucket    = 255
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func newRecord(commit uint64, bucket int, key, payload []byte) record {
	size := recordHeaderBytes + len(key) + len(payload)
	r := append(make([]byte, 0, size), recordMagic+"\x00\x00\x00\x00"...)
	r = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(r, uint32(size)), commit)
	r = append(append(append(r, byte(bucket), byte(len(key))), key...), payload...)
	binary.BigEndian.PutUint32(r[4:], crc32.Checksum(r[8:], castagnoli))
	return r
}

// recordAt returns the record with which data begins, or nil. It does not look at the checksum.
func recordAt(data []byte) record {
	if len(data) < recordHeaderBytes || string(data[:len(recordMagic)]) != recordMagic {
		return nil
	}
	size := uint64(binary.BigEndian.Uint32(data[8:]))
	if size > uint64(len(data)) || size < recordHeaderBytes+uint64(data[21]) {
		return nil
	}
	return data[:size]
}

func (r record) checksum() uint32 { return binary.BigEndian.Uint32(r[4:]) }
func (r record) intact() bool     { return r != nil && r.checksum() == crc32.Checksum(r[8:], castagnoli) }
func (r record) commit() uint64   { return binary.BigEndian.Uint64(r[12:]) }
func (r record) bucket() int      { return int(r[20]) }
func (r record) key() []byte      { return r[recordHeaderBytes:][:r[21]] }
func (r record) payload() []byte  { return r[recordHeaderBytes+int(r[21]):] }

// byPlace is the order of a census.
func byPlace(a, b record) int { return cmp.Or(a.bucket()-b.bucket(), bytes.Compare(a.key(), b.key())) }

// A manifest lists what one commit left in each bucket. It tells a live record from a deleted one in a free page,
// and shows that none has gone missing. As a payload it is, for each bucket, the counter (8 bytes) and the number of
// runs (4), and for each run the length of its first key (1), that key, the number of records (4) and the checksum
// of the first (4).
type manifest []listing

type listing struct {
	sequence uint64
	runs     []run
}

// run is one record or, in a queue, several with consecutive keys.
type run struct {
	key             []byte
	count, checksum uint32
}

// distance is how many keys after the run's first a key comes.
func (r run) distance(key []byte) (uint64, bool) {
	if len(key) != keyBytes || len(r.key) != keyBytes {
		return 0, bytes.Equal(key, r.key)
	}
	return binary.BigEndian.Uint64(key) - binary.BigEndian.Uint64(r.key), true
}

// addToRun takes a queue's records in the order of their keys.
func (l *listing) addToRun(r record) {
	if len(l.runs) > 0 {
		last := &l.runs[len(l.runs)-1]
		if n, ok := last.distance(r.key()); ok && n == uint64(last.count) {
			last.count++
			return
		}
	}
	l.runs = append(l.runs, run{bytes.Clone(r.key()), 1, r.checksum()})
}

// lists reports whether the record's key is listed, and whether it is that very record.
func (l listing) lists(r record) (key, exact bool) {
	i, found := slices.BinarySearchFunc(l.runs, r.key(), func(r run, key []byte) int { return bytes.Compare(r.key, key) })
	if found {
		return true, l.runs[i].checksum == r.checksum()
	}
	if i == 0 {
		return false, false
	}
	n, ok := l.runs[i-1].distance(r.key())
	return ok && n < uint64(l.runs[i-1].count), false
}

func (m manifest) records() (n int) {
	for _, l := range m {
		for _, r := range l.runs {
			n += int(r.count)
		}
	}
	return n
}

func (m manifest) record(commit uint64) record {
	return newRecord(commit, manifestBucket, nil, m.payload())
}

func (m manifest) payload() (b []byte) {
	for _, l := range m {
		b = slices.Grow(b, 12+len(l.runs)*(1+keyBytes+8))
		b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(b, l.sequence), uint32(len(l.runs)))
		for _, r := range l.runs {
			b = append(append(b, byte(len(r.key))), r.key...)
			b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, r.count), r.checksum)
		}
	}
	return b
}

// parseManifest returns nil unless b lists that many buckets.
func parseManifest(b []byte, buckets int) manifest {
	m := make(manifest, buckets)
	for i := range m {
		if len(b) < 12 {
			return nil
		}
		runs := binary.BigEndian.Uint32(b[8:])
		for m[i].sequence, b = binary.BigEndian.Uint64(b), b[12:]; runs > 0; runs-- {
			if len(b) == 0 || len(b) < int(b[0])+9 {
				return nil
			}
			end := 1 + int(b[0])
			m[i].runs = append(m[i].runs, run{b[1:end], binary.BigEndian.Uint32(b[end:]), binary.BigEndian.Uint32(b[end+4:])})
			b = b[end+8:]
		}
	}
	return m
}
