package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// settleLimit is how long a change may take to show: a mode in the announcements, a removal on the disk.
	settleLimit = 3 * time.Second
	settlePause = 10 * time.Millisecond
)

func (s *Server) handle(ctx context.Context, r Request) (json.RawMessage, error) {
	switch r.Command {
	case GetStatus:
		return encode(s.status(ctx), nil)
	case GetSettings:
		return encode(s.settings(ctx, pb.SettingsRequest_ACTION_GET, r.Settings))
	case SetSettings:
		return encode(s.settings(ctx, pb.SettingsRequest_ACTION_SET, r.Settings))
	case ResetSettings:
		if len(r.Settings) == 0 && r.Confirmed {
			return encode(s.settings(ctx, pb.SettingsRequest_ACTION_RESET_ALL, nil))
		}
		return encode(s.settings(ctx, pb.SettingsRequest_ACTION_RESET, r.Settings))
	case ListOutbox:
		return encode(s.outbox(ctx))
	case ClearOutbox:
		return encode(s.clearOutbox(ctx, r.Confirmed))
	case ListStorage:
		return encode(s.holdings(ctx))
	case ReadStorage:
		return encode(s.readHolding(ctx, r.Name, r.After))
	case ClearStorage:
		return encode(s.clearStorage(ctx, r.Confirmed))
	case SelfTest:
		done, err := ask(ctx, s, actors.Health, &pb.RunSelfTest{}, func(*pb.SelfTestDone) bool { return true })
		return encode(checks(done.GetHealth()), err)
	case TestMode:
		return encode(s.setMode(ctx, pb.Mode_MODE_TEST, r.On))
	case GarageMode:
		return encode(s.setMode(ctx, pb.Mode_MODE_GARAGE, r.On))
	case PressSOS:
		return encode(s.pressSOS(ctx, r.Confirmed))
	case ListNotices, MuteNotices:
		return encode(s.notices(ctx, r))
	case TellReceiver:
		return encode(s.tellReceiver(ctx, r.Data))
	case GetMetrics:
		return encode(s.metrics(ctx), nil)
	case GetTraceDir:
		dir, err := filepath.Abs(s.TraceDir)
		return encode(dir, err)
	case Inspect:
		return encode(s.inspect(ctx, r.On))
	case Identify:
		return encode(s.identify(ctx))
	case Modbus:
		return encode(s.modbus(ctx, r))
	default:
		return nil, fmt.Errorf("unknown command %.32q", r.Command)
	}
}

func encode[T any](result T, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	return json.Marshal(result)
}

// settle reports whether something comes true in time.
func settle(ctx context.Context, done func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, settleLimit)
	defer cancel()
	for !done() {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(settlePause):
		}
	}
	return true
}

func (s *Server) settings(ctx context.Context, action pb.SettingsRequest_Action, given []Setting) ([]Setting, error) {
	request := &pb.SettingsRequest{Id: s.lastID.Add(1), Action: action}
	for _, v := range given {
		if v.Name == "" {
			return nil, errors.New("a setting has no name")
		}
		request.Values = append(request.Values, &pb.SettingValue{Name: v.Name, Text: v.Value})
	}
	a, err := ask(ctx, s, actors.Settings, request, func(a *pb.SettingsAnswer) bool { return a.GetId() == request.GetId() })
	switch {
	case err != nil:
		return nil, err
	case a.GetResult() == pb.SettingsAnswer_RESULT_NOT_STORED:
		return nil, errors.New("the change is in force, but not on the disk yet; the unit keeps trying")
	case a.GetResult() != pb.SettingsAnswer_RESULT_OK:
		return nil, errors.New(a.GetError())
	}
	values := []Setting{}
	for _, v := range a.GetValues() {
		values = append(values, Setting{v.GetName(), v.GetText(), v.GetOverridden(), v.GetSecret()})
	}
	return values, nil
}

func (s *Server) identify(ctx context.Context) (Identity, error) {
	settings, err := s.Identify()
	if err != nil {
		return Identity{}, err
	}
	_, err = ask[*pb.RequestAnswered](ctx, s, actors.Settings, &pb.Provisioned{Id: s.lastID.Add(1), Settings: settings}, nil)
	return identityOf(s.env.Settings()), err
}

func (s *Server) listed(ctx context.Context) (*pb.OutboxListed, error) {
	return ask[*pb.OutboxListed](ctx, s, actors.Outbox, &pb.ListOutbox{Id: s.lastID.Add(1)}, nil)
}

func (s *Server) outbox(ctx context.Context) (Outbox, error) {
	listed, err := s.listed(ctx)
	result := Outbox{Messages: []Stored{}, Incomplete: listed.GetIncomplete()}
	for _, m := range listed.GetMessages() {
		result.Messages = append(result.Messages, Stored{
			Kind:   [...]string{"msd", "answer", "report"}[min(m.GetPriority(), 2)],
			MSDHex: fmt.Sprintf("%X", m.GetMsd()), PacketHex: fmt.Sprintf("%X", m.GetPacket()), Test: m.GetTest(), Attempts: m.GetAttempts(),
		})
	}
	return result, err
}

func (s *Server) clearOutbox(ctx context.Context, confirmed bool) (Cleared, error) {
	if !confirmed {
		return Cleared{}, errors.New("clearing the outbox loses MSDs that no operator has; confirm with --yes")
	}
	a, err := ask[*pb.OutboxCleared](ctx, s, actors.Outbox, &pb.ClearOutbox{Id: s.lastID.Add(1)}, nil)
	saved := func() bool {
		listed, err := s.listed(ctx)
		return err == nil && !listed.GetUnsaved()
	}
	switch {
	case err != nil:
	case a.GetRefusal() != "":
		err = errors.New("not cleared: " + a.GetRefusal())
	case !settle(ctx, saved):
		err = errors.New("cleared in memory, but not on the disk yet; the unit keeps trying")
	}
	return Cleared{a.GetRemoved(), a.GetSpared()}, err
}

// modbus leaves the checking of the request to the driver of the bus.
func (s *Server) modbus(ctx context.Context, r Request) (ModbusResult, error) {
	request := &pb.ModbusRequest{Id: s.lastID.Add(1), Unit: uint32(r.Unit), Function: uint32(r.Function), Data: r.Data}
	a, err := ask(ctx, s, actors.ModbusPort, request, func(a *pb.ModbusResponse) bool { return a.GetId() == request.GetId() })
	if err != nil {
		err = fmt.Errorf("%w; check that the configuration has a [modbus] table", err)
	} else if a.GetError() != "" {
		err = errors.New(a.GetError())
	}
	return ModbusResult{fmt.Sprintf("%X", a.GetData()), a.GetException()}, err
}

// setMode enters a mode or leaves it. Leaving one never ends another.
func (s *Server) setMode(ctx context.Context, mode pb.Mode, on bool) (ModeResult, error) {
	if on || s.levels().mode == mode {
		request := &pb.SetMode{Mode: pb.Mode_MODE_ERA}
		if on {
			request.Mode = mode
		}
		a, err := ask[*pb.ModeSet](ctx, s, actors.Mode, request, nil)
		if err != nil {
			return ModeResult{}, err
		}
		if a.GetRefusal() != "" {
			return ModeResult{}, errors.New("refused: " + a.GetRefusal())
		}
		settle(ctx, func() bool { return (s.levels().mode == mode) == on })
	}
	return ModeResult{word(s.levels().mode, "MODE_")}, nil
}

// pressSOS is a short press. It goes past the panel, so that it cannot release a button that somebody is holding.
func (s *Server) pressSOS(ctx context.Context, live bool) (ModeResult, error) {
	if s.env.Settings().GetCalls() != pb.Calls_CALLS_TEST && !live {
		return ModeResult{}, errors.New(`calls is "live", so this would call the emergency services; confirm with --live`)
	}
	s.env.Send(actors.ControlPort, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	var mode pb.Mode
	if !settle(ctx, func() bool {
		mode = s.levels().mode
		return mode == pb.Mode_MODE_EMERGENCY_CALL || mode == pb.Mode_MODE_TEST
	}) {
		return ModeResult{}, fmt.Errorf("the button was pressed, but no call began; the mode is %s", word(mode, "MODE_"))
	}
	return ModeResult{word(mode, "MODE_")}, nil
}
