package settings

import (
	"encoding/hex"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "ivs/proto/ivspb"
)

func valid() *pb.Settings {
	s := Default()
	s.Calls, s.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
	return s
}

func TestTableIsSound(t *testing.T) {
	for _, row := range Rows() {
		if row.Spec.GetMeaning() == "" {
			t.Errorf("%s has no meaning", row.Name)
		}
		for _, text := range []string{row.Spec.GetDefault(), row.Spec.GetFactory(), row.Spec.GetEcall()} {
			if err := Set(Default(), row.Name, text); text != "" && err != nil {
				t.Error(err)
			}
		}
		for _, name := range row.names() {
			if got, _ := ByName("EGTS_" + strings.ToUpper(name)); got.Name != row.Name {
				t.Errorf("%s leads to %s, not %s", name, got.Name, row.Name)
			}
		}
		if row.Spec.GetCode() == 0 || row.Spec.GetSecret() {
			continue
		}
		owner, _ := ByCode(row.Spec.GetCode())
		data, err := row.Wire(valid())
		back := new(pb.Settings)
		if err != nil || owner.Name != row.Name || row.SetWire(back, data) != nil || row.differs(back, valid()) {
			t.Errorf("%s does not come back from the wire: %X, %v", row.Name, data, err)
		}
	}
}

func TestWire(t *testing.T) {
	for _, c := range []struct {
		code             uint32
		name, text, wire string
	}{
		{0x0213, "SOS_BUTTON_TIME", "1500", "dc050000"},
		{0x0210, "ECALL_ON", "false", "00"},
		{0x0215, "ASI15_TRESHOLD", "1.8", "6666e63f"},
		{0x021D, "NAD_DEREGISTRATION_TIME", "480", "08000000"},
		{0x0404, "UNIT_ID", "4294967295", "ffffffff"},
		{0x0401, "UNIT_HW_VERSION", "Б1", "c131"},
		{0x0206, "INT_MEM_TRANSMIT_INTERVAL", "1", "01000000"},
		{0x0207, "INT_MEM_TRANSMIT_ATTEMPTS", "0", "00000000"},
		{0x0231, "GPRS_WHITE_LIST", "25001,25002", "323530303100323530303200"},
		{0x0266, "EGTS_FLEET_MAX_SPEED_THRESHOLD", "90,110", "5a0000006e000000"},
	} {
		row, _ := ByCode(c.code)
		data, _ := hex.DecodeString(c.wire)
		a, b := Default(), Default()
		if Set(a, c.name, c.text) != nil || row.SetWire(b, data) != nil || !proto.Equal(a, b) {
			t.Errorf("%s: text and wire differ", c.name)
		}
		text, _ := Get(b, c.name)
		if wire, err := row.Wire(a); err != nil || hex.EncodeToString(wire) != c.wire || text != c.text {
			t.Errorf("%s: %q, %x, %v", c.name, text, wire, err)
		}
	}
	for code, data := range map[uint32]string{0x0213: "\xff\xff\xff\xff", 0x0217: "\x01", 0x0210: "\x02", 0x0215: "\x00\x00\xc0\x7f", 0x0203: "a\"\r"} {
		row, _ := ByCode(code)
		if s := Default(); row.SetWire(s, []byte(data)) == nil || !proto.Equal(s, Default()) {
			t.Errorf("%s took %q", row.Name, data)
		}
	}
	pin, _ := ByCode(0x0205)
	if s := Default(); pin.SetWire(s, []byte{12, 0, 0, 0}) != nil || s.GetSimPin() != "0012" {
		t.Errorf("PIN %q", s.GetSimPin())
	}
}

func TestResolveAndCheck(t *testing.T) {
	for _, c := range []struct {
		assignments []Assignment
		want        string
	}{
		{[]Assignment{{"vin", `""`}}, "vin: must be set, unless"},
		{[]Assignment{{"vin", ""}, {"await_provisioning", "true"}}, ""},
		{[]Assignment{{"calls", "test"}}, "ecall_test_number: must be set"},
		{[]Assignment{{"ecall_test_number", "112"}}, "emergency number"},
		{[]Assignment{{"ecall_mode_pin", "2"}, {"garage_mode_pin", "2"}}, "same output"},
		{[]Assignment{{"ecall_black_list", strings.Repeat("25001, ", 100)}}, ""},
		{[]Assignment{{"ecall_black_list", strings.Repeat("25001 ", 101)}}, "at most 100"},
		{[]Assignment{{"sms_allowed_senders", "*100#"}}, "only digits"},
		{[]Assignment{{"gnss_data_rate", "3"}}, "is not 1, 2, 5 or 10 Hz"},
		{[]Assignment{{"ccft", "1.5"}, {"server_address", "host:0"}}, "nearest is 2\nserver_address: the port"},
		{[]Assignment{{"asi15_threshold", "0,7"}}, "decimal comma"},
	} {
		s, err := Resolve(append([]Assignment{{"calls", "live"}, {"vin", "EXAMPLE0000000001"}}, c.assignments...))
		if err == nil {
			err = Check(s)
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: %v", c.assignments, err)
		}
	}
	s, err := Resolve([]Assignment{{"crash_signal_internal", "true"}, {"installation", "factory"}, {"profile", "eCall"}})
	if err != nil || !s.GetCrashSignalInternal() || !s.GetCrashSignalExternal() || s.GetMsdVersion() != 3 || s.GetCallAutoAnswerTimeMin() != 60 {
		t.Errorf("%v, %v", s, err)
	}
	if Check(nil) == nil {
		t.Error("no settings pass")
	}
}

func FuzzValue(f *testing.F) {
	f.Add(uint8(0), "live")
	f.Add(uint8(13), "\x66\x66\xe6\x3f")
	f.Fuzz(func(t *testing.T, n uint8, data string) {
		row, s := table().rows[int(n)%len(table().rows)], Default()
		if Set(s, row.Name, data) != nil && row.SetWire(s, []byte(data)) != nil {
			return
		}
		if back := Default(); row.SetItems(back, row.items(s)) != nil || row.differs(s, back) {
			t.Errorf("%s: %q cannot be stored", row.Name, data)
		}
	})
}
