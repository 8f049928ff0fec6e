package tracetool

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"ivs/actors"
)

// Filter chooses deliveries. One must meet every condition that is set, and any one item of a list.
type Filter struct {
	// Actors are senders or receivers.
	Actors []string
	// Types are as [TypeNamed] returns them.
	Types []protoreflect.FullName
	// Since and Until are inclusive.
	Since, Until *time.Duration
}

func (f *Filter) matches(e actors.Event) bool {
	return (f.Since == nil || e.At >= *f.Since) && (f.Until == nil || e.At <= *f.Until) &&
		(len(f.Actors) == 0 || slices.Contains(f.Actors, string(e.From)) || slices.Contains(f.Actors, string(e.To))) &&
		(len(f.Types) == 0 || slices.Contains(f.Types, e.Message.ProtoReflect().Descriptor().FullName()))
}

// TypeNamed finds a type of message by its name in any case, with or without "ivs.".
func TypeNamed(name string) (found protoreflect.FullName, err error) {
	want := "ivs." + strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), "ivs.")
	protoregistry.GlobalTypes.RangeMessages(func(t protoreflect.MessageType) bool {
		if full := t.Descriptor().FullName(); strings.EqualFold(string(full), want) {
			found = full
		}
		return found == ""
	})
	if found == "" {
		return "", fmt.Errorf("no message is called %q; names are as in CallStatus or TimerFired", name)
	}
	return found, nil
}

// Item is a delivery as it is shown.
type Item struct {
	actors.Event
	Decoded []string
}

// View turns the deliveries of a trace, all of them and in order, into what is shown.
type View struct {
	Filter
	Mask bool
	// Raw leaves payloads undecoded.
	Raw     bool
	decoder decoder
}

// Take reports whether a delivery is shown, and how.
func (v *View) Take(e actors.Event) (Item, bool) {
	if !v.matches(e) {
		v.skip(e)
		return Item{}, false
	}
	item := Item{Event: e}
	v.decoder.masked = v.Mask
	if !v.Raw {
		item.Decoded = v.decoder.decode(e)
	}
	if v.Mask {
		item.Event = Mask(e)
	}
	return item, true
}

func (v *View) skip(e actors.Event) { v.decoder.join(e) }
