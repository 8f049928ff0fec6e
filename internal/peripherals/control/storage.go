package control

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	pb "ivs/proto/ivspb"
)

// Holding is one thing in the unit's lasting memory (8.9.9).
type Holding struct {
	Name string `json:"name"`
	// Kind is "outbox", "queue", "record" or "traces".
	Kind  string `json:"kind"`
	Items int    `json:"items"`
	// OfVehicle says that it tells of the vehicle's way or its accidents, and so is cleared. The rest is the unit's own state.
	OfVehicle bool `json:"of_vehicle"`
}

// Item is a record of the store, or one of a queue with its key and its EGTS subrecords.
type Item struct {
	Key uint64 `json:"key,omitempty"`
	// Type is the name of the protobuf message, or the EGTS service.
	Type string `json:"type"`
	Hex  string `json:"hex"`
	Text string `json:"text,omitempty"`
}

const pageRecords, pageBytes = 4096, 1 << 20

var (
	queues         = []pb.Queue{pb.Queue_QUEUE_CRASH_DATA, pb.Queue_QUEUE_EVENTS, pb.Queue_QUEUE_MONITORING}
	vehicleRecords = []string{actors.PositionRecord, actors.FollowUpRecord, actors.CrashRecord}
)

func queueName(q pb.Queue) string { return word(q, "QUEUE_") + "-queue" }

func failure(text string, err error) error {
	if err == nil && text != "" {
		return errors.New(text)
	}
	return err
}

func (s *Server) turn(ctx context.Context, queue pb.Queue, after uint64) (*pb.ArchiveBatch, error) {
	request := &pb.ArchiveTurn{Queue: queue, After: after, MaxRecords: pageRecords, MaxBytes: pageBytes}
	batch, err := ask[*pb.ArchiveBatch](ctx, s, actors.Archive, request, nil)
	return batch, failure(batch.GetError(), err)
}

// holdings counts a queue by its first and last key, so one with gaps may hold less.
func (s *Server) holdings(ctx context.Context) ([]Holding, error) {
	outbox, outboxErr := s.listed(ctx)
	batch, queueErr := s.turn(ctx, pb.Queue_QUEUE_UNSPECIFIED, 0)
	records, err := ask[*pb.RecordsListed](ctx, s, actors.Store, &pb.ListRecords{}, nil)
	all := []Holding{{"outbox", "outbox", len(outbox.GetMessages()), true}}
	for _, queue := range queues {
		h := Holding{queueName(queue), "queue", 0, true}
		for _, span := range batch.GetSpans() {
			if span.GetQueue() == queue {
				h.Items = int(span.GetLastKey() - span.GetFirstKey() + 1)
			}
		}
		all = append(all, h)
	}
	for _, name := range slices.Sorted(maps.Keys(records.GetSizesBytes())) {
		all = append(all, Holding{name, "record", 1, slices.Contains(vehicleRecords, name)})
	}
	files, _ := os.ReadDir(s.TraceDir) // With no folder there are none.
	return append(all, Holding{"traces", "traces", len(files), true}), errors.Join(outboxErr, queueErr, failure(records.GetError(), err))
}

func (s *Server) readHolding(ctx context.Context, name string, after uint64) ([]Item, error) {
	items := []Item{}
	switch i := slices.IndexFunc(queues, func(q pb.Queue) bool { return queueName(q) == name }); {
	case i >= 0:
		batch, err := s.turn(ctx, queues[i], after)
		for _, r := range batch.GetRecords() {
			items = append(items, Item{Key: r.GetKey(), Type: fmt.Sprint("service ", r.GetRecord().GetService()), Hex: fmt.Sprintf("%X", r.GetRecord().GetSubrecords())})
		}
		return items, err
	case name == "outbox":
		return nil, errors.New("ivs ctl outbox list reads the outbox")
	case name == "traces":
		return nil, fmt.Errorf("ivs trace show reads the files in %s", s.TraceDir)
	case !slices.Contains(vehicleRecords, name): // The settings and the PINs that were tried are secrets.
		return nil, fmt.Errorf("%.40q is nothing that is recorded of the vehicle; see ivs ctl storage list, and settings get", name)
	}
	loaded, err := ask[*pb.RecordLoaded](ctx, s, actors.Store, &pb.LoadRecord{Name: name}, nil)
	if err := failure(loaded.GetError(), err); err != nil {
		return nil, err
	}
	if loaded.GetValue() == nil {
		return nil, fmt.Errorf("nothing is stored as %s", name)
	}
	value, err := loaded.GetValue().UnmarshalNew()
	if err != nil {
		return nil, err
	}
	return append(items, Item{Type: string(proto.MessageName(value)), Hex: fmt.Sprintf("%X", loaded.GetValue().GetValue()), Text: trace.Describe(value)}), nil
}

func (s *Server) clearStorage(ctx context.Context, confirmed bool) (left []Holding, err error) {
	if s.levels().mode == pb.Mode_MODE_EMERGENCY_CALL {
		return nil, errors.New("not cleared: an emergency call is in progress")
	}
	if _, err := s.clearOutbox(ctx, confirmed); err != nil {
		return nil, err
	}
	for _, to := range actors.ClearRoute {
		s.env.Send(actors.ControlPort, to, &pb.ClearStored{})
	}
	if _, err := s.turn(ctx, pb.Queue_QUEUE_UNSPECIFIED, 0); err != nil { // It waits behind the clearing.
		return nil, err
	}
	if !settle(ctx, func() bool {
		left, err = s.holdings(ctx)
		return err == nil && !slices.ContainsFunc(left, func(h Holding) bool { return h.Kind == "record" && h.OfVehicle })
	}) {
		return nil, errors.Join(errors.New("cleared in memory, but not on the disk yet; the unit keeps trying"), err)
	}
	scrubbed, err := ask[*pb.StoreScrubbed](ctx, s, actors.Store, &pb.ScrubStore{}, nil)
	if err := failure(scrubbed.GetError(), err); err != nil {
		return nil, fmt.Errorf("cleared, but the freed pages are not overwritten: %w", err)
	}
	return left, nil
}
