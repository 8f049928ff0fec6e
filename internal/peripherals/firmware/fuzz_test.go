package firmware

import (
	"crypto/ed25519"
	"testing"
)

func FuzzKeysAndVersions(f *testing.F) {
	private, _, err := NewKey()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(private))
	f.Add("v1.4.0")
	f.Fuzz(func(t *testing.T, s string) {
		if key, err := ParsePrivateKey([]byte(s)); err == nil && len(key) != ed25519.PrivateKeySize {
			t.Errorf("a private key of %d bytes", len(key))
		}
		if key, err := ParsePublicKey(s); err == nil && len(key) != ed25519.PublicKeySize {
			t.Errorf("a public key of %d bytes", len(key))
		}
		v := BuildVersion(s)
		if again, err := ParseVersion(v.String()); err != nil || again != v {
			t.Errorf("%v reads back as %v, %v", v, again, err)
		}
	})
}

func FuzzIndex(f *testing.F) {
	f.Add([]byte(`{"format":1,"trial":{"slot":"slot-a","version":"1.2.3","package":"1.0.0","tries":1,"faults":[2]}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		folder := newFlash(100)
		folder.names[indexFile] = &inode{data: data}
		s := Slots{Folder: folder}
		x, err := s.load()
		if err != nil {
			return
		}
		if err := s.save(x); err != nil {
			t.Fatal(err)
		}
		again, err := s.load()
		if err != nil || again.Outcome != x.Outcome || again.Trial.in(SlotA) != x.Trial.in(SlotA) {
			t.Errorf("%+v reads back as %+v, %v", x, again, err)
		}
	})
}
