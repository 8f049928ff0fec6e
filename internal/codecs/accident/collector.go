package accident

import (
	"fmt"
	"maps"
	"slices"

	"ivs/internal/codecs/egts"
)

// Collector joins parts that come in any order, and perhaps twice. The zero value is empty.
type Collector struct {
	order []prefix // the first part seen of each recording
	parts map[Key]map[uint16]*part
}

// Add takes a subrecord, and passes over one that is not a part.
func (c *Collector) Add(service egts.Service, sub egts.Subrecord) error {
	if service != Service || sub.Type != SubrecordPart {
		return nil
	}
	p, err := parse(sub.Data)
	if err != nil {
		return err
	}
	if c.parts == nil {
		c.parts = map[Key]map[uint16]*part{}
	}
	if c.parts[p.Key] == nil {
		c.order, c.parts[p.Key] = append(c.order, p.prefix), map[uint16]*part{}
	}
	for _, other := range c.parts[p.Key] {
		if other.Count != p.Count {
			return fmt.Errorf("recording %d has both %d parts and %d", p.Number, other.Count, p.Count)
		}
		break // They all agree.
	}
	c.parts[p.Key][p.Index] = p
	return nil
}

// Recordings returns what there is of each, in the order in which they began to come.
func (c *Collector) Recordings() (all []*Recording) {
	for _, first := range c.order {
		parts := c.parts[first.Key]
		r := &Recording{Key: first.Key, MissingParts: int(first.Count) - len(parts)}
		for _, index := range slices.Sorted(maps.Keys(parts)) {
			p := parts[index]
			if index == 0 {
				r.Header = p.header
			}
			r.Track, r.Samples = append(r.Track, p.track...), append(r.Samples, p.samples...)
		}
		all = append(all, r)
	}
	return all
}
