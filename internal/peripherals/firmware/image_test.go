package firmware

import (
	"bytes"
	"crypto/ed25519"
	"os"
	"slices"
	"strings"
	"testing"
)

var (
	testKey  = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))
	testKeys = []ed25519.PublicKey{ed25519.PublicKey(testKey[ed25519.SeedSize:])}
)

func imageOf(t testing.TB, major uint16) []byte {
	t.Helper()
	image, err := Sign(bytes.Repeat([]byte{byte(major)}, 100), Version{major}, "arm", testKey)
	if err != nil {
		t.Fatal(err)
	}
	return image
}

func TestFormat1StaysReadable(t *testing.T) {
	image, err := os.ReadFile("testdata/v1.image")
	if err != nil {
		t.Fatal(err)
	}
	if info, err := Verify(image, testKeys); err != nil || info.Version != (Version{2}) || info.Arch != "arm" || info.ProgramBytes != 100 {
		t.Errorf("%+v, %v", info, err)
	}
	x, err := (&Slots{Folder: Dir("testdata")}).load()
	if err != nil || !x.Trial.in(SlotB) || x.Trial.Tries != 1 || x.Current.Version != (Version{2}) {
		t.Errorf("%+v, %v", x, err)
	}
}

func TestEveryByteIsSigned(t *testing.T) {
	image := imageOf(t, 2)
	for i := range image {
		changed := slices.Clone(image)
		changed[i] ^= 1
		for _, bad := range [][]byte{changed, image[:i], image[i+1:]} {
			if _, err := Verify(bad, testKeys); err == nil {
				t.Fatalf("a change at byte %d passes", i)
			}
		}
	}
}

func TestWhatIsAdmitted(t *testing.T) {
	for want, s := range map[string]Slots{
		"not that of a trusted key": {Arch: "arm"},
		"the unit is arm64":         {Keys: testKeys, Arch: "arm64"},
		"older than the running":    {Keys: testKeys, Arch: "arm", RunningVersion: Version{2, 0, 1}},
	} {
		if err := s.Install(imageOf(t, 2), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	s := Slots{Keys: testKeys, Arch: "arm", RunningVersion: Version{3}, AllowOlder: true}
	if _, err := s.Admit(imageOf(t, 2)); err != nil {
		t.Error(err)
	}
	if _, err := s.Admit(make([]byte, MaxImageBytes+1)); err == nil || !strings.Contains(err.Error(), "32 MiB") {
		t.Error(err)
	}
}

func TestBuildVersion(t *testing.T) {
	for text, want := range map[string]Version{"v1.2.3": {1, 2, 3}, "1.10.0-4-gabc": {1, 10}, "0.3.0+git1": {0, 3}, "(devel)": {}, "1.4": {1, 4}, "1.2.70000": {}} {
		if got := BuildVersion(text); got != want {
			t.Errorf("%s: %v", text, got)
		}
	}
}

func FuzzVerify(f *testing.F) {
	good := imageOf(f, 2)
	f.Add(good)
	f.Fuzz(func(t *testing.T, image []byte) {
		if _, err := Verify(image, testKeys); (err == nil) != bytes.Equal(image, good) {
			t.Errorf("%x: %v", image, err)
		}
	})
}
