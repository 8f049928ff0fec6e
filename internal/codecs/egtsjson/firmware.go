package egtsjson

import "ivs/internal/codecs/egts"

func (f *form) firmware(value egts.Value) string {
	switch v := value.(type) {
	case *egts.PartData:
		field(f, "ID", &v.ID)
		field(f, "PN", &v.Number)
		field(f, "EPQ", &v.Total)
		if v.Number == 1 {
			f.objectHeader(&v.Header)
		}
		f.objectData(&v.Data)
		return "SERVICE_PART_DATA"
	case *egts.FullData:
		f.objectHeader(&v.Header)
		f.objectData(&v.Data)
		return "SERVICE_FULL_DATA"
	}
	return ""
}

func (f *form) objectHeader(h *egts.ObjectHeader) {
	field(f, "OT", &h.Type)
	field(f, "MT", &h.Target)
	field(f, "CMI", &h.Component)
	field(f, "VER", &h.Version)
	field(f, "WOS", &h.Checksum)
	field(f, "FN", &h.FileName)
}

func (f *form) objectData(data *[]byte) {
	derived(f, "OD_len", len(*data))
	f.hex("OD_hex", data)
}
