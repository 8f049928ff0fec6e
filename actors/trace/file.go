// Package trace stores, reads and replays the record of every message.
//
// A trace file is the eight bytes "ivstrace", the format version as a varint, and then records. Each record is a
// varint length, a TraceRecord of that many bytes, and its CRC-32C, low byte first.
//
// No trace holds a secret setting. [Writer] puts a stand-in of the same length wherever one is carried: in settings,
// kept state, stored records and requests, in AT commands and their echo, and in a received SMS. The stand-ins agree
// with each other, so the trace still replays.
package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// FormatVersion is the version that Writer writes. Reader reads it and all earlier ones.
const FormatVersion = 1

const (
	magic          = "ivstrace"
	maxRecordBytes = 16 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// ErrCutOff means that a trace ends within a record, as after a power cut. All before it has been read.
var ErrCutOff = errors.New("the trace is cut off")

// Writer writes a trace. After its first error it writes nothing, and Flush reports that error.
type Writer struct {
	out             *bufio.Writer
	redactor        *redactor
	payload, record []byte
	err             error
}

// NewWriter begins a trace.
func NewWriter(w io.Writer) *Writer {
	t := &Writer{out: bufio.NewWriterSize(w, 64<<10), redactor: newRedactor()}
	_, t.err = t.out.Write(binary.AppendUvarint([]byte(magic), FormatVersion))
	return t
}

// Record adds one delivery. It fits [actors.Options.Trace].
func (w *Writer) Record(e actors.Event) {
	w.writeAll(w.redactor.add(e))
}

// Conceal makes the secrets of some settings known to a trace that begins after the actors have started.
func (w *Writer) Conceal(s *pb.Settings) { w.redactor.message(s) }

func (w *Writer) writeAll(events []actors.Event) {
	for _, e := range events {
		if w.err == nil {
			w.err = w.write(e)
		}
	}
}

func (w *Writer) write(e actors.Event) (err error) {
	marshal := proto.MarshalOptions{Deterministic: true}
	w.payload, err = marshal.MarshalAppend(w.payload[:0], e.Message)
	if err != nil {
		return fmt.Errorf("message %d: %w", e.Number, err)
	}
	w.record, err = marshal.MarshalAppend(w.record[:0], &pb.TraceRecord{
		Number: e.Number, Cause: e.Cause, Index: e.Index, AtNs: int64(e.At), From: string(e.From), To: string(e.To),
		Type: string(proto.MessageName(e.Message)), Payload: w.payload, Sent: e.Sent, Panic: e.Panic, Dropped: e.Dropped,
	})
	if err != nil {
		return fmt.Errorf("message %d: %w", e.Number, err)
	}
	framed := binary.AppendUvarint(w.out.AvailableBuffer(), uint64(len(w.record)))
	framed = append(framed, w.record...)
	_, err = w.out.Write(binary.LittleEndian.AppendUint32(framed, crc32.Checksum(w.record, castagnoli)))
	return err
}

// Flush writes what is buffered. An unfinished line of the AT dialogue that may hold a secret is blanked out.
func (w *Writer) Flush() error {
	w.writeAll(w.redactor.release())
	_, err := w.FlushReady()
	return err
}

// FlushReady writes what is buffered and blanks out nothing, so that the trace still replays. It reports whether
// deliveries stay behind, waiting for the end of a line or packet.
func (w *Writer) FlushReady() (held bool, err error) {
	if w.err == nil {
		w.err = w.out.Flush()
	}
	return len(w.redactor.held) > 0, w.err
}

// Reader reads a trace as a stream.
type Reader struct {
	in    *bufio.Reader
	buf   []byte
	count uint64
}

// NewReader checks the header.
func NewReader(r io.Reader) (*Reader, error) {
	in := bufio.NewReader(r)
	head := make([]byte, len(magic))
	if _, err := io.ReadFull(in, head); err != nil && !isEnd(err) {
		return nil, err
	}
	if string(head) != magic {
		return nil, fmt.Errorf("not a trace: it does not begin with %q", magic)
	}
	version, err := binary.ReadUvarint(in)
	switch {
	case err != nil:
		return nil, fmt.Errorf("no format version after %q: %w", magic, err)
	case version == 0 || version > FormatVersion:
		return nil, fmt.Errorf("trace format version %d: this release reads up to version %d", version, FormatVersion)
	}
	return &Reader{in: in}, nil
}

// Next returns the next delivery, io.EOF at the end, or an error that may wrap [ErrCutOff].
func (r *Reader) Next() (actors.Event, error) {
	if _, err := r.in.Peek(1); err != nil {
		return actors.Event{}, err
	}
	r.count++
	event, err := r.read()
	if isEnd(err) {
		err = ErrCutOff
	}
	if err != nil {
		return actors.Event{}, fmt.Errorf("record %d: %w", r.count, err)
	}
	return event, nil
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func (r *Reader) read() (actors.Event, error) {
	size, err := binary.ReadUvarint(r.in)
	if err != nil {
		return actors.Event{}, err
	}
	if size == 0 { // A file system fills the unwritten end of a file with zeros.
		return actors.Event{}, ErrCutOff
	}
	if size > maxRecordBytes {
		return actors.Event{}, fmt.Errorf("length %d is over the limit of %d bytes", size, maxRecordBytes)
	}
	r.buf = append(r.buf[:0], make([]byte, size+crc32.Size)...)
	if _, err := io.ReadFull(r.in, r.buf); err != nil {
		return actors.Event{}, err
	}
	if crc32.Checksum(r.buf[:size], castagnoli) != binary.LittleEndian.Uint32(r.buf[size:]) {
		return actors.Event{}, errors.New("wrong checksum")
	}
	var rec pb.TraceRecord
	if err := proto.Unmarshal(r.buf[:size], &rec); err != nil {
		return actors.Event{}, err
	}
	return eventOf(&rec)
}

func eventOf(rec *pb.TraceRecord) (actors.Event, error) {
	var msg actors.Message = &pb.UnknownMessage{Type: rec.GetType(), Payload: rec.GetPayload()}
	if kind, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName(rec.GetType())); err == nil {
		msg = kind.New().Interface()
		if err := proto.Unmarshal(rec.GetPayload(), msg); err != nil {
			return actors.Event{}, fmt.Errorf("%s: %w", rec.GetType(), err)
		}
	}
	return actors.Event{
		Number: rec.GetNumber(), Cause: rec.GetCause(), Index: rec.GetIndex(), At: time.Duration(rec.GetAtNs()),
		From: actors.Address(rec.GetFrom()), To: actors.Address(rec.GetTo()),
		Message: msg, Sent: rec.GetSent(), Panic: rec.GetPanic(), Dropped: rec.GetDropped(),
	}, nil
}
