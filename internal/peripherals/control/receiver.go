package control

import (
	"context"
	"errors"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// TellReceiver sends the GNSS receiver the command whose template is in Request.Data (8.1.15). Its result is empty.
const TellReceiver Command = "receiver"

func (s *Server) tellReceiver(ctx context.Context, template []byte) (struct{}, error) { //nolint:unparam // Every handler returns a result.
	request := &pb.ReceiverCommand{Id: s.lastID.Add(1), Template: string([]rune(string(template)))} // A message holds only UTF-8.
	a, err := ask(ctx, s, actors.Receiver, request, func(a *pb.RequestAnswered) bool { return a.GetId() == request.GetId() })
	if err == nil && a.GetRefusal() != "" {
		err = errors.New("not sent: " + a.GetRefusal())
	}
	return struct{}{}, err
}
