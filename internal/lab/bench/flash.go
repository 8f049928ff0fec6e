package bench

import (
	"bytes"
	"crypto/ed25519"
	"io/fs"
	"strconv"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
	"ivs/internal/peripherals/firmware"
	pb "ivs/proto/ivspb"
)

const (
	flashArch = "bench"
	flashTime = 100 * time.Millisecond
)

// deadProgram begins an image that exits as soon as it is started.
var deadProgram = []byte("dead")

// Flash is the twin of the firmware port and the launcher: the real slots, in memory. The package is version 1.0.0.
// Whichever image is chosen, the same actors run.
type Flash struct {
	world *World
	// HasKey says that the unit trusts the bench's key, from its next start on.
	HasKey bool

	// boots counts the losses of power.
	boots  int
	files  files
	loader *firmware.Loader // of the running process, if it has a key
}

// Running is the version that was last started.
func (f *Flash) Running() firmware.Version {
	if f.loader == nil {
		return firmware.Version{1}
	}
	return f.loader.Slots.RunningVersion
}

// launch does what ivs run does first, and again for as long as the chosen image dies.
func (f *Flash) launch() {
	f.loader = nil
	if !f.HasKey {
		return
	}
	public, _ := benchKey(0).Public().(ed25519.PublicKey)
	s := &firmware.Slots{Folder: f.files, Keys: []ed25519.PublicKey{public}, Arch: flashArch, PackageVersion: firmware.Version{1}}
	s.Boot, s.Uptime = strconv.Itoa(f.boots), f.world.Sim.Now()
	for dead := true; dead; dead = bytes.HasPrefix(f.files[string(s.Running)], deadProgram) {
		s.RunningVersion = s.PackageVersion
		s.Running, _ = s.Launch(func(_ firmware.Slot, v firmware.Version) error { s.RunningVersion = v; return nil })
		f.world.notef("launcher", "starts %v", s.RunningVersion)
	}
	f.loader = &firmware.Loader{Slots: s}
	f.take(actors.Update, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_STATUS})
}

func (f *Flash) stopCleanly() {
	if f.loader != nil {
		_ = f.loader.Slots.NoteCleanStop() // No write to memory fails.
	}
}

func (f *Flash) take(from actors.Address, msg actors.Message) {
	if r, ok := msg.(*pb.FirmwareRequest); ok && f.loader != nil {
		for _, answer := range f.loader.Handle(r) {
			f.world.answer(flashTime, actors.FirmwarePort, from, answer)
		}
	}
}

func benchKey(n byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{n}, ed25519.SeedSize))
}

// Software is a kind of image.
type Software uint8

// The kinds of image. All but SoftwareOlder are version 2.0.0.
const (
	SoftwareGood     Software = iota
	SoftwareDead              // signed, but it exits at once
	SoftwareGarbled           // it does not match its WOS
	SoftwareStranger          // signed with another key
	SoftwareOlder
)

// Object makes an image of this kind, to be sent in so many parts.
func (kind Software) Object(parts int) operator.Object {
	program, version, key := bytes.Repeat([]byte("good"), 500), firmware.Version{2}, benchKey(0)
	switch kind {
	case SoftwareDead:
		copy(program, deadProgram)
	case SoftwareStranger:
		key = benchKey(1)
	case SoftwareOlder:
		version = firmware.Version{0, 9}
	case SoftwareGood, SoftwareGarbled:
	}
	image, _ := firmware.Sign(program, version, flashArch, key) // These are within its limits.
	header := egts.ObjectHeader{Target: egts.TargetUnit, Checksum: egts.CRC16(image)}
	if kind == SoftwareGarbled {
		image[0] ^= 1
	}
	return operator.Object{Header: header, Data: image, PartBytes: (len(image) + parts - 1) / parts}
}

// files is a folder in which every write is safe at once.
type files map[string][]byte

func (f files) Read(name string) ([]byte, error) {
	if data, ok := f[name]; ok {
		return data, nil
	}
	return nil, fs.ErrNotExist
}

func (f files) Write(name string, data []byte) error {
	f[name] = data
	return nil
}

func (f files) Rename(from, to string) error {
	f[to] = f[from]
	delete(f, from)
	return nil
}

func (files) Sync(string) error { return nil }
func (files) SyncNames() error  { return nil }
