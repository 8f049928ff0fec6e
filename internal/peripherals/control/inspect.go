package control

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Inspection is the read-out of a roadworthiness check (Regulation (EU) 2017/79, annex VII 4).
type Inspection struct {
	Status Status `json:"status"`
	// MSDHex is the MSD that a press of SOS would send now. It is neither stored nor sent.
	MSDHex        string    `json:"msd_hex"`
	Checks        []Check   `json:"checks"`
	ProgramSHA256 string    `json:"program_sha256"`
	ConfigSHA256  string    `json:"config_sha256"`
	Settings      []Setting `json:"settings"`
	// Sound is nil if that test was not asked for.
	Sound *SoundTest `json:"sound"`
}

// SoundTest has what the microphone gave in silence, and while the loudspeaker spoke.
type SoundTest struct {
	QuietDBFS float64 `json:"quiet_dbfs"`
	EchoDBFS  float64 `json:"echo_dbfs"`
	Passed    bool    `json:"passed"`
}

const (
	listenTime = 2 * time.Second
	// leastEchoDB is how much louder the microphone must be with the loudspeaker.
	leastEchoDB = 6
	silenceDBFS = -120
)

var errNotAtRest = errors.New("the unit is in a call, a test or an update; inspect it afterwards")

func (s *Server) atRest() bool {
	mode := s.levels().mode
	return mode != pb.Mode_MODE_EMERGENCY_CALL && mode != pb.Mode_MODE_TEST && mode != pb.Mode_MODE_SOFTWARE_LOAD
}

func (s *Server) inspect(ctx context.Context, withSound bool) (i Inspection, err error) {
	if !s.atRest() {
		return i, errNotAtRest
	}
	if withSound {
		i.Sound, err = s.testSound(ctx)
		if err != nil {
			return i, err
		}
	}
	done, testErr := ask(ctx, s, actors.Health, &pb.RunSelfTest{}, func(*pb.SelfTestDone) bool { return true })
	request := &pb.BuildMsd{Emergency: &pb.Emergency{Test: s.env.Settings().GetCalls() == pb.Calls_CALLS_TEST}, MessageId: 1, Standby: true}
	built, buildErr := ask[*pb.MsdBuilt](ctx, s, actors.MSD, request, nil)
	i.Settings, err = s.settings(ctx, pb.SettingsRequest_ACTION_GET, nil)
	i.Status, i.Checks, i.MSDHex = s.status(ctx), checks(done.GetHealth()), fmt.Sprintf("%X", built.GetMsd())
	sum, hashErr := hashProgram()
	i.ProgramSHA256, i.ConfigSHA256 = fmt.Sprintf("%x", sum), fmt.Sprintf("%x", s.ConfigSHA256)
	return i, errors.Join(err, testErr, buildErr, hashErr)
}

func hashProgram() ([]byte, error) {
	program, err := os.Open("/proc/self/exe")
	if err != nil {
		return nil, err
	}
	defer func() { _ = program.Close() }()
	hash := sha256.New()
	_, err = io.Copy(hash, program)
	return hash.Sum(nil), err
}

// testSound speaks through the panel, so that an emergency's prompts come first, and the vehicle's radio is muted.
func (s *Server) testSound(ctx context.Context) (*SoundTest, error) {
	listen := func() (float64, error) {
		heard, err := ask(ctx, s, actors.PromptPort, &pb.RecordMicrophone{LengthNs: int64(listenTime)}, func(*pb.MicrophoneRecorded) bool { return true })
		if err == nil && !s.atRest() {
			err = errNotAtRest
		}
		return math.Round(max(heard.GetLevelDbfs(), silenceDBFS)), err
	}
	quiet, err := listen()
	if err != nil {
		return nil, err
	}
	s.env.Send(actors.ControlPort, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_SPEAKER})
	echo, err := listen()
	return &SoundTest{quiet, echo, echo >= quiet+leastEchoDB}, err
}
