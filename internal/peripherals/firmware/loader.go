package firmware

import (
	"errors"
	"fmt"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// Loader is what stands behind the firmware port, on a unit and on the bench: the download in memory (7.8.7), and
// the slots. It is not for concurrent use.
type Loader struct {
	Slots *Slots

	parts     map[uint32][]byte
	sizeBytes int
	image     []byte // once verified
}

// Handle does one request, and returns the messages for the update actor.
func (l *Loader) Handle(r *pb.FirmwareRequest) []actors.Message {
	var err error
	result := egts.ResultIOError
	switch r.GetStep() {
	case pb.FirmwareRequest_STEP_STATUS:
		return []actors.Message{l.status()}
	case pb.FirmwareRequest_STEP_PART:
		l.hold(r.GetPart(), r.GetData())
		return nil
	case pb.FirmwareRequest_STEP_DISCARD:
		*l = Loader{Slots: l.Slots}
		_ = l.Slots.Withdraw() // Should it fail, a verified image gets its trial at some later start.
		return nil
	case pb.FirmwareRequest_STEP_REPORTED:
		// Should it fail, the operator hears it again after the next start.
		_ = l.Slots.edit(func(x *index) bool {
			told := x.Outcome != "" && validText(x.Outcome) == r.GetText()
			x.Outcome = ""
			return told
		})
		return nil
	case pb.FirmwareRequest_STEP_CHECK:
		result, err = l.check(r.GetPart(), r.GetChecksum())
	case pb.FirmwareRequest_STEP_INSTALL:
		err = l.Slots.Install(l.image, convert[int32](r.GetFaults()))
	case pb.FirmwareRequest_STEP_CONFIRM:
		err = l.Slots.Confirm()
	case pb.FirmwareRequest_STEP_REJECT:
		err = l.Slots.Reject(r.GetText())
	}
	if err != nil {
		return []actors.Message{&pb.FirmwareAnswer{Id: r.GetId(), Result: uint32(result), Error: validText(err.Error())}}
	}
	if r.GetStep() == pb.FirmwareRequest_STEP_CONFIRM {
		return []actors.Message{l.status(), &pb.FirmwareAnswer{Id: r.GetId()}}
	}
	return []actors.Message{&pb.FirmwareAnswer{Id: r.GetId()}}
}

func (l *Loader) hold(number uint32, data []byte) {
	if l.parts == nil {
		l.parts = map[uint32][]byte{}
	}
	if _, doubled := l.parts[number]; !doubled && l.sizeBytes+len(data) <= MaxImageBytes {
		l.parts[number] = data
		l.sizeBytes += len(data)
	}
}

// check looks at the checksum first, so that the operator can tell a bad line from a bad image.
func (l *Loader) check(parts, checksum uint32) (egts.ResultCode, error) {
	if l.image != nil {
		return egts.ResultOK, nil
	}
	image := make([]byte, 0, l.sizeBytes)
	for number := range parts {
		part, ok := l.parts[number+1]
		if !ok {
			return egts.ResultNoResources, fmt.Errorf("there was no room for part %d", number+1)
		}
		image = append(image, part...)
	}
	if sum := egts.CRC16(image); uint32(sum) != checksum {
		return egts.ResultDataCRCError, fmt.Errorf("the checksum is %04X, and WOS says %04X", sum, checksum)
	}
	switch _, err := l.Slots.Admit(image); {
	case errors.Is(err, ErrSignature) || errors.Is(err, ErrOlder):
		return egts.ResultProcessingDenied, err
	case err != nil:
		return egts.ResultBadDataForm, err
	}
	*l = Loader{Slots: l.Slots, image: image}
	return egts.ResultOK, nil
}

func (l *Loader) status() *pb.FirmwareStatus {
	x, _ := l.Slots.load() // The self-test reports an index that cannot be read.
	status := &pb.FirmwareStatus{Version: l.Slots.RunningVersion.String(), Outcome: validText(x.Outcome)}
	if x.Trial.in(l.Slots.Running) {
		status.OnTrial, status.Faults = true, convert[pb.Check](x.Trial.Faults)
	}
	return status
}

func validText(s string) string { return strings.ToValidUTF8(s, "?") }

func convert[To, From ~int32](from []From) (to []To) {
	for _, n := range from {
		to = append(to, To(n))
	}
	return to
}
