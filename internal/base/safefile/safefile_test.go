package safefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyAWholeFileIsRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	put := func(data []byte) {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := Write(path, []byte("data")); err != nil {
		t.Fatal(err)
	}
	if data, err := Read(path); string(data) != "data" {
		t.Fatal(data, err)
	}
	whole, _ := os.ReadFile(path)
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 2
		for _, bad := range [][]byte{flipped, whole[:i]} {
			put(bad)
			if _, err := Read(path); !errors.Is(err, ErrDamaged) {
				t.Errorf("%q: %v", bad, err)
			}
		}
	}
	newer := []byte("IVSC\x02")
	put(binary.BigEndian.AppendUint32(newer, crc32.Checksum(newer, castagnoli)))
	if err := Write(path, nil); !errors.Is(err, ErrNewer) {
		t.Error(err)
	}
}
