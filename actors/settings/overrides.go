package settings

import (
	"errors"
	"slices"

	pb "ivs/proto/ivspb"
)

var errFileOnly = errors.New("can be set only in the configuration file")

// overridden returns a copy of base with overrides, or why the unit could not run with them.
func overridden(base *pb.Settings, overrides ...*pb.SettingOverride) (*pb.Settings, error) {
	s := clone(base)
	for _, o := range overrides {
		row, err := ByName(o.GetName())
		if err != nil {
			return nil, err
		}
		err = errFileOnly
		if row.Writable() {
			err = row.SetItems(s, o.GetItems())
		}
		if err != nil {
			return nil, Problem{row.Name, err}
		}
	}
	// What is wrong with base is not the overrides' fault.
	var all []error
	before := Problems(base)
	for _, p := range Problems(s) {
		if !slices.ContainsFunc(before, func(old Problem) bool { return old.Error() == p.Error() }) {
			all = append(all, p)
		}
	}
	return s, errors.Join(all...)
}

// sift applies as many overrides as it can, and gives the reason for each of the rest.
func sift(base *pb.Settings, overrides []*pb.SettingOverride) (s *pb.Settings, active, skipped []*pb.SettingOverride, reasons []error) {
	if s, err := overridden(base, overrides...); err == nil {
		return s, overrides, nil, nil
	}
	// One override may be valid only after another, so go round until none is added.
	s, skipped = clone(base), overrides
	for added := true; added; {
		trying := skipped
		added, skipped, reasons = false, nil, nil
		for _, o := range trying {
			if next, err := overridden(s, o); err != nil {
				skipped, reasons = append(skipped, o), append(reasons, err)
			} else {
				s, active, added = next, append(active, o), true
			}
		}
	}
	return s, active, skipped, reasons
}

// without returns a copy of overrides that has none for a row.
func without(overrides []*pb.SettingOverride, row Row) []*pb.SettingOverride {
	return slices.DeleteFunc(slices.Clone(overrides), row.owns)
}

func (r Row) owns(o *pb.SettingOverride) bool { return o.GetName() == r.Name }
