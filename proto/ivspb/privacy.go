package ivspb

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/internal/codecs/msd"
)

// ErasesCalls reports whether the records of a call have a limited life.
func (s *Settings) ErasesCalls() bool { return s.GetPrivacyEraseAfterMin() > 0 }

// Private reports whether either rule of privacy holds. Both forbid a trace on disk, and deleted data in the store's file.
func (s *Settings) Private() bool { return s.ErasesCalls() || s.GetPrivacyLastPositionsOnly() }

// In reports whether a list has this emergency.
func (x *EmergencyId) In(list []*EmergencyId) bool {
	return slices.ContainsFunc(list, func(other *EmergencyId) bool { return proto.Equal(x, other) })
}

// EventID ties the profile of the emergency's crash to its track (EVID).
func (x *EmergencyId) EventID() uint32 {
	key := binary.LittleEndian.AppendUint64(nil, x.GetBootId())
	return crc32.ChecksumIEEE(binary.LittleEndian.AppendUint64(key, uint64(x.GetAtNs())))
}

// Spares reports whether the crash data of that event is to stay.
func (x *EraseCalls) Spares(eventID uint32) bool {
	return slices.ContainsFunc(x.GetSpared(), func(id *EmergencyId) bool { return id.EventID() == eventID })
}

// DropRecentPositions takes N1 and N2 out of the MSD of an emergency that has ended. A fresh MSD gets its own.
func (x *Emergency) DropRecentPositions() {
	m, ok := x.message()
	if !ok {
		return
	}
	none := msd.Optional[msd.Delta]{Present: m.Version == msd.Version3} // That version cannot leave them out.
	m.N1, m.N2 = none, none
	if data, err := m.Append(nil); err == nil {
		x.Msd, x.Seal = data, nil
	}
}
