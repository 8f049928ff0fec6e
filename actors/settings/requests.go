package settings

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

var (
	errBusy      = errors.New("too many requests are waiting for the store")
	errNotLoaded = errors.New("the stored settings have not been read yet")
)

func refusal(result pb.SettingsAnswer_Result, err error) *pb.SettingsAnswer {
	return &pb.SettingsAnswer{Result: result, Error: err.Error()}
}

func (a *actor) onRequest(ctx *actors.Context, m *pb.SettingsRequest) {
	if !a.state.GetLoaded() && len(a.state.GetWaiting()) < maxWaiting {
		a.wait(ctx, &pb.SettingsState_Waiting{From: string(ctx.From()), Request: m})
		return
	}
	a.serve(ctx, ctx.From(), m)
}

func (a *actor) serve(ctx *actors.Context, from actors.Address, m *pb.SettingsRequest) {
	answer := a.answer(ctx, m)
	answer.Id = m.GetId()
	if m.GetAction() != pb.SettingsRequest_ACTION_GET && answer.GetResult() == pb.SettingsAnswer_RESULT_OK {
		a.wait(ctx, &pb.SettingsState_Waiting{From: string(from), Answer: answer})
		return
	}
	ctx.Send(from, answer)
}

func (a *actor) answer(ctx *actors.Context, m *pb.SettingsRequest) *pb.SettingsAnswer {
	if n := len(m.GetValues()); n > len(table().rows) {
		return refusal(pb.SettingsAnswer_RESULT_INVALID, fmt.Errorf("%d settings are named, which is more than there are", n))
	}
	reading := m.GetAction() == pb.SettingsRequest_ACTION_GET
	var rows []Row
	for _, v := range m.GetValues() {
		row, err := rowOf(v)
		switch {
		case err != nil:
			return refusal(pb.SettingsAnswer_RESULT_UNKNOWN, err)
		case reading && row.Spec.GetSecret():
			return refusal(pb.SettingsAnswer_RESULT_FORBIDDEN, Problem{row.Name, errSecret})
		case !reading && !row.Writable():
			return refusal(pb.SettingsAnswer_RESULT_FORBIDDEN, Problem{row.Name, errFileOnly})
		}
		rows = append(rows, row)
	}
	switch {
	case reading && rows == nil:
		rows = table().rows
	case reading:
	case len(a.state.GetWaiting()) >= maxWaiting:
		return refusal(pb.SettingsAnswer_RESULT_UNAVAILABLE, errBusy)
	case !a.state.GetLoaded() && m.GetAction() != pb.SettingsRequest_ACTION_RESET_ALL:
		return refusal(pb.SettingsAnswer_RESULT_UNAVAILABLE, errNotLoaded)
	default:
		if err := a.change(ctx, m, rows); err != nil {
			return refusal(pb.SettingsAnswer_RESULT_INVALID, err)
		}
	}
	answer := &pb.SettingsAnswer{Result: pb.SettingsAnswer_RESULT_OK}
	for _, row := range rows {
		answer.Values = append(answer.Values, a.valueOf(row))
	}
	return answer
}

func rowOf(v *pb.SettingValue) (Row, error) {
	if v.GetName() == "" {
		return ByCode(v.GetCode())
	}
	return ByName(v.GetName())
}

// change makes the whole of a change, or none of it.
func (a *actor) change(ctx *actors.Context, m *pb.SettingsRequest, rows []Row) error {
	active, skipped := a.state.GetActive(), a.state.GetSkipped()
	switch action := m.GetAction(); {
	case action == pb.SettingsRequest_ACTION_RESET_ALL:
		active, skipped = nil, nil
	case action != pb.SettingsRequest_ACTION_SET && action != pb.SettingsRequest_ACTION_RESET:
		return fmt.Errorf("unknown action %d", action)
	case rows == nil:
		return errors.New("no setting is named")
	}
	var faults []error
	given := new(pb.Settings)
	for i, row := range rows {
		active, skipped = without(active, row), without(skipped, row)
		if m.GetAction() != pb.SettingsRequest_ACTION_SET {
			continue
		}
		if v := m.GetValues()[i]; v.GetName() == "" {
			faults = append(faults, row.SetWire(given, v.GetWire()))
		} else {
			faults = append(faults, Set(given, row.Name, v.GetText()))
		}
		active = append(active, &pb.SettingOverride{Name: row.Name, Items: row.items(given)})
	}
	if err := errors.Join(faults...); err != nil {
		return err
	}
	s, err := overridden(a.state.GetBase(), active...)
	if err != nil {
		return err
	}
	a.state.Active, a.state.Skipped, a.state.Loaded = active, skipped, true
	a.publish(ctx, s, false)
	a.save(ctx)
	return nil
}

func (a *actor) valueOf(row Row) *pb.SettingValue {
	v := &pb.SettingValue{
		Name: row.Name, Code: row.Spec.GetCode(), Secret: row.Spec.GetSecret(),
		Overridden: slices.ContainsFunc(a.state.GetActive(), row.owns),
	}
	s := a.current
	if row.Name == "unit_imei" && s.GetUnitImei() == "" {
		s = &pb.Settings{UnitImei: a.imei}
	}
	if !v.GetSecret() {
		v.Text = strings.Join(row.items(s), ",")
	}
	if v.GetCode() != 0 {
		v.Wire, _ = row.Wire(s) // Settings in force are valid, so only a secret has none.
	}
	return v
}
