package commands

import (
	"bytes"
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// The limits of a Modbus request, and the mark of an exception in its answer.
const (
	maxModbusUnit     = 247
	maxModbusPDUBytes = 253
	modbusException   = 0x80
)

// The TRANSPORT of ECALL_MSD_REQ; 0 is any.
const transportVoice, transportSMS = 1, 2

func isUpload(code egts.Code) bool {
	return code == egts.CodeAccelRequest || code == egts.CodeTrackRequest
}

// obey starts a command that has authority, or returns why not.
func (c *commands) obey(ctx *actors.Context, o *pb.CommandOrder, command *egts.Command) string {
	value := []*pb.SettingValue{{Code: uint32(command.Code)}}
	request := &pb.SettingsRequest{Id: o.GetId(), Values: value}
	switch action := command.Action; {
	case action == egts.ActionRun, action == egts.ActionRead && isUpload(command.Code): // Some platforms "read" crash data.
		return c.run(ctx, o, command)
	case action == egts.ActionRead:
		request.Action = pb.SettingsRequest_ACTION_GET
	case action == egts.ActionWrite:
		request.Action, value[0].Wire = pb.SettingsRequest_ACTION_SET, command.Data
	case action == egts.ActionDelete:
		request.Action = pb.SettingsRequest_ACTION_RESET
	case action == egts.ActionAdd:
		return "the set of parameters is fixed"
	default:
		return fmt.Sprintf("action %d is unknown", action)
	}
	ctx.Send(actors.Settings, request)
	return ""
}

// run starts a command of 6.7.3.2, 7.5, or GOST 33472 table Б.19.
func (c *commands) run(ctx *actors.Context, o *pb.CommandOrder, command *egts.Command) string {
	switch code, data := command.Code, command.Data; {
	case code >= egts.CodeECallRequest && code <= egts.CodeDeregistration:
		return runECall(ctx, o, command)
	case code >= egts.CodeOutputsOn && code <= egts.CodeClearOdometer:
		ctx.Send(actors.Monitor, &pb.FleetCommand{Id: o.GetId(), Code: uint32(code), Data: data})
	case code == egts.CodeRawData:
		return runRawData(ctx, o, command)
	case code == egts.CodeTestMode && bytes.Equal(data, []byte{1}):
		ctx.Send(actors.Mode, &pb.SetMode{Mode: pb.Mode_MODE_TEST})
	case code == egts.CodeTestMode && bytes.Equal(data, []byte{0}):
		ctx.Send(actors.Mode, &pb.SetMode{Mode: pb.Mode_MODE_ERA})
	case code == egts.CodeTestMode:
		return "TEST_MODE takes one byte, 0 or 1"
	case code == egts.CodeSoftwareLoad && (len(data) != 1 || data[0] > 1):
		return "SOFTWARE_LOAD takes one byte, 0 or 1"
	case code == egts.CodeSoftwareLoad && c.settings.GetServerAddress() == "":
		return "server_address is not set"
	case code == egts.CodeSoftwareLoad:
		ctx.Send(actors.Update, &pb.SoftwareOrder{Id: o.GetId(), On: data[0] == 1})
	case code == egts.CodeSetAuthCode:
		return c.setAuthCode(ctx, o, data)
	case code == egts.CodeConfigReset:
		c.confirmFirst(ctx, o, &pb.SettingsRequest{Id: o.GetId(), Action: pb.SettingsRequest_ACTION_RESET_ALL})
	case code == egts.CodeRestart:
		c.confirmFirst(ctx, o, nil)
		c.lastRestart.Load(ctx)
	default:
		return fmt.Sprintf("command 0x%04X is unknown", uint16(code))
	}
	return ""
}

func runECall(ctx *actors.Context, o *pb.CommandOrder, command *egts.Command) string {
	request := &pb.OperatorRequest{Id: o.GetId()}
	switch code, data := command.Code, command.Data; {
	case o.GetOrigin().GetSmsSender() == "":
		return fmt.Sprintf("command 0x%04X is taken only by SMS", uint16(code))
	case isUpload(code):
		ctx.Send(actors.Recorder, &pb.UploadCrashData{Id: o.GetId(), Track: code == egts.CodeTrackRequest, ObjectId: o.GetOrigin().ObjectId})
		return ""
	case code == egts.CodeDeregistration:
		request.Kind = pb.OperatorRequest_KIND_DEREGISTER
	case code == egts.CodeMSDRequest && len(data) > 4 && data[4] > transportSMS:
		return fmt.Sprintf("transport %d is unknown", data[4])
	case code == egts.CodeMSDRequest && len(data) > 4 && data[4] == transportVoice:
		request.Kind = pb.OperatorRequest_KIND_MSD_INBAND
	case code == egts.CodeMSDRequest: // 7.5.3.28: always a fresh one.
		request.Kind = pb.OperatorRequest_KIND_MSD
	case bytes.Equal(data, []byte{0}):
		request.Kind = pb.OperatorRequest_KIND_MANUAL_CALL
	case bytes.Equal(data, []byte{1}):
		request.Kind = pb.OperatorRequest_KIND_AUTOMATIC_CALL
	default:
		return "ECALL_REQ takes one byte, 0 or 1"
	}
	ctx.Send(actors.FollowUp, request)
	return ""
}

// runRawData passes a function code and its data to the Modbus device whose address is ADR.
func runRawData(ctx *actors.Context, o *pb.CommandOrder, command *egts.Command) string {
	pdu := command.Data
	if command.Module == 0 || command.Module > maxModbusUnit || len(pdu) == 0 || len(pdu) > maxModbusPDUBytes || pdu[0] == 0 || pdu[0] >= modbusException {
		return "RAW_DATA takes a Modbus address of 1 to 247, a function of 1 to 127, and at most 252 bytes more"
	}
	o.Answer = []byte{pdu[0]} // The answer starts with the function too.
	ctx.Send(actors.ModbusPort, &pb.ModbusRequest{Id: o.GetId(), Unit: uint32(command.Module), Function: uint32(pdu[0]), Data: pdu[1:]})
	return ""
}

// onAnswer takes what the other actors say of the orders.
func (c *commands) onAnswer(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.SettingsAnswer:
		c.onSettingsAnswer(ctx, m)
	case *pb.RequestAnswered:
		c.settle(ctx, c.inStage(asked, m.GetId()), m.GetRefusal(), nil)
	case *pb.FleetAnswer:
		c.settle(ctx, c.inStage(asked, m.GetId()), m.GetRefusal(), append([]byte(nil), m.GetData()...))
	case *pb.ModeSet: // It has no identifier, but the answers come in order.
		o := c.find(func(o *pb.CommandOrder) bool {
			return o.GetStage() == asked && codeOf(o) == egts.CodeTestMode && egts.Action(o.GetOrigin().GetAction()) == egts.ActionRun
		})
		c.settle(ctx, o, m.GetRefusal(), nil)
	case *pb.ModbusResponse:
		c.onModbus(ctx, m)
	}
}

func (c *commands) inStage(stage pb.CommandOrder_Stage, id uint64) *pb.CommandOrder {
	return c.find(func(o *pb.CommandOrder) bool { return o.GetId() == id && o.GetStage() == stage })
}

func (c *commands) settle(ctx *actors.Context, o *pb.CommandOrder, refusal string, data []byte) {
	switch {
	case o == nil:
	case refusal != "":
		c.refuse(ctx, o, egts.ConfirmIllegal, refusal)
	default:
		c.succeed(ctx, o, data)
	}
}

func (c *commands) onModbus(ctx *actors.Context, m *pb.ModbusResponse) {
	switch o := c.inStage(asked, m.GetId()); {
	case len(o.GetAnswer()) == 0:
	case m.GetError() != "":
		c.refuse(ctx, o, egts.ConfirmError, m.GetError())
	case m.GetException() != 0:
		c.succeed(ctx, o, []byte{o.GetAnswer()[0] | modbusException, byte(m.GetException())})
	default:
		c.succeed(ctx, o, append(o.GetAnswer(), m.GetData()...))
	}
}

func (c *commands) onSettingsAnswer(ctx *actors.Context, m *pb.SettingsAnswer) {
	o := c.find(func(o *pb.CommandOrder) bool {
		return o.GetId() == m.GetId() && (o.GetStage() == asked || o.GetStage() == applying)
	})
	switch result := m.GetResult(); {
	case o == nil:
	case result == pb.SettingsAnswer_RESULT_UNKNOWN || result == pb.SettingsAnswer_RESULT_FORBIDDEN:
		c.refuse(ctx, o, egts.ConfirmIllegal, m.GetError())
	case result != pb.SettingsAnswer_RESULT_OK: // Also NOT_STORED: the operator must not rely on what a power cut would undo.
		c.refuse(ctx, o, egts.ConfirmError, m.GetError())
	case o.GetStage() == applying:
		c.finish(ctx, o)
	case egts.Action(o.GetOrigin().GetAction()) == egts.ActionRead && len(m.GetValues()) == 1:
		c.succeed(ctx, o, append([]byte{}, m.GetValues()[0].GetWire()...))
	default:
		c.succeed(ctx, o, nil)
	}
}
