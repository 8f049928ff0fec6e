package modem

import (
	"fmt"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// strength measures the signal for whoever asks, when the modem has nothing else to do.
type strength struct {
	*parts
	askers []actors.Address
}

func (s *strength) ask(from actors.Address) {
	if !slices.Contains(s.askers, from) {
		s.askers = append(s.askers, from)
	}
}

func (s *strength) next(*actors.Context) *command {
	if len(s.askers) == 0 {
		return nil
	}
	askers := s.askers
	s.askers = nil
	return &command{text: "AT+CSQ", limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		measured := new(pb.SignalMeasured)
		line, _ := reply.Find("+CSQ")
		var steps int32
		if _, err := fmt.Sscanf(line.Text, "+CSQ:%d", &steps); err == nil && 0 <= steps && steps <= 31 { // 27.007 8.5; 99 is unknown.
			measured.SignalDbm = new(-113 + 2*steps)
		}
		for _, to := range askers {
			ctx.Send(to, measured)
		}
	}}
}
