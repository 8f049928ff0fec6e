package commands

import (
	"crypto/sha256"
	"crypto/subtle"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	asked      = pb.CommandOrder_STAGE_ASKED
	confirming = pb.CommandOrder_STAGE_CONFIRMING
	applying   = pb.CommandOrder_STAGE_APPLYING
	done       = pb.CommandOrder_STAGE_DONE
)

func codeOf(o *pb.CommandOrder) egts.Code { return egts.Code(o.GetOrigin().GetCode()) }

func (c *commands) onCommandData(ctx *actors.Context, from *pb.CommandOrigin, trusted bool, data *egts.CommandData) {
	o := &pb.CommandOrder{Id: c.nextID(ctx), Origin: from}
	var command egts.Command
	malformed := command.Unmarshal(data.Body)
	from.Module, from.Action, from.Code = uint32(command.Module), uint32(command.Action), uint32(command.Code)
	content := digest(sha256.Sum256(slices.Concat([]byte{byte(len(data.AuthCode))}, data.AuthCode, data.Body)))
	earlier := c.find(func(other *pb.CommandOrder) bool { return sameCommand(other.GetOrigin(), from) })
	before, known := c.digests[earlier.GetId()]
	authorised := c.authorised(data.AuthCode)
	request := data.Type == egts.TypeCommand && command.Action == egts.ActionRun &&
		(command.Code == egts.CodeECallRequest || command.Code == egts.CodeMSDRequest)
	switch {
	case from.GetRequestsOnly() && !request:
		ctx.Warnf("SMS from %s ignored: not an allowed sender", source(from))
	case data.Type == egts.TypeMessageToUnit:
		ctx.Warnf("text from %s refused: the unit has no display", source(from))
		c.reply(ctx, o.GetId(), from, egts.CommandData{Type: egts.TypeMessageConfirmation, Confirmation: egts.ConfirmIllegal})
	case data.Type != egts.TypeCommand && data.Type != egts.TypeWithdrawCommand && data.Type != egts.TypeSubrequest:
	// A confirmation is not confirmed.
	case !trusted:
		c.refuse(ctx, o, egts.ConfirmIllegal, "the link has no authority")
	// The repeat of SET_AUTH_CODE carries the code that it has replaced.
	case data.Type == egts.TypeCommand && earlier != nil && (known && before == content || !known && authorised):
		ctx.Warnf("command from %s is a repeat, and is not obeyed again", source(from))
		if earlier.GetStage() != asked {
			c.confirm(ctx, o.GetId(), from, earlier.GetAnswer())
		}
	case !authorised:
		c.refuse(ctx, o, egts.ConfirmIllegal, "wrong authorisation code")
	case c.outOfService():
		c.refuse(ctx, o, egts.ConfirmIllegal, "the unit is out of service")
	case data.Type == egts.TypeWithdrawCommand:
		c.withdraw(ctx, o)
	case data.Type == egts.TypeSubrequest:
		c.refuse(ctx, o, egts.ConfirmIllegal, "no command takes a subrequest")
	case malformed != nil:
		c.refuse(ctx, o, egts.ConfirmError, malformed.Error())
	case !c.makeRoom():
		c.refuse(ctx, o, egts.ConfirmError, "too many commands are under way")
	default:
		c.supersede(earlier)
		o.UntilNs = int64(ctx.Now() + answerWait)
		c.state.Orders, c.digests[o.GetId()] = append(c.state.Orders, o), content
		if why := c.obey(ctx, o, &command); why != "" {
			c.refuse(ctx, o, egts.ConfirmIllegal, why)
		}
	}
}

// supersede forgets a command whose number the operator has used again, so that it can be given once more.
func (c *commands) supersede(earlier *pb.CommandOrder) {
	if earlier.GetStage() == done {
		c.forget(earlier)
	}
}

func sameNumber(a, b *pb.CommandOrigin) bool {
	return a.GetSmsSender() == b.GetSmsSender() && a.GetSenderId() == b.GetSenderId() && a.GetCommandId() == b.GetCommandId()
}

func sameCommand(a, b *pb.CommandOrigin) bool {
	return sameNumber(a, b) && a.GetAction() == b.GetAction() && a.GetCode() == b.GetCode()
}

// authorised also takes a new code that has been confirmed, and is on its way to the settings.
func (c *commands) authorised(given []byte) bool {
	matches := func(code string) bool {
		return subtle.ConstantTimeCompare([]byte(code), given)|subtle.ConstantTimeCompare([]byte(code), []byte(egts.DecodeText(given))) == 1
	}
	code := c.settings.GetAuthorisationCode()
	return code == "" || matches(code) || slices.ContainsFunc(c.state.GetOrders(), func(o *pb.CommandOrder) bool {
		values := o.GetChange().GetValues()
		return len(values) == 1 && matches(values[0].GetText())
	})
}

// withdraw takes back a command whose effect still waits (CT_DELCOM).
func (c *commands) withdraw(ctx *actors.Context, o *pb.CommandOrder) {
	outcome := egts.ConfirmNotFound
	if waiting := c.find(func(other *pb.CommandOrder) bool {
		return other.GetStage() == confirming && sameNumber(other.GetOrigin(), o.GetOrigin())
	}); waiting != nil {
		c.forget(waiting)
		outcome = egts.ConfirmWithdrawn
	}
	c.reply(ctx, o.GetId(), o.GetOrigin(), egts.CommandData{Type: egts.TypeCommandConfirmation, Confirmation: outcome})
}

// refuse forgets the order, so that the operator may try it again.
func (c *commands) refuse(ctx *actors.Context, o *pb.CommandOrder, outcome egts.Confirmation, why string) {
	ctx.Warnf("command from %s refused: %s", source(o.GetOrigin()), why)
	c.reply(ctx, c.nextID(ctx), o.GetOrigin(), egts.CommandData{Type: egts.TypeCommandConfirmation, Confirmation: outcome})
	c.forget(o)
}

// confirm reports success, with data unless that is nil.
func (c *commands) confirm(ctx *actors.Context, id uint64, to *pb.CommandOrigin, data []byte) {
	confirmation := egts.CommandData{Type: egts.TypeCommandConfirmation}
	if data != nil {
		report := egts.Report{Module: uint16(to.GetModule()), Code: egts.Code(to.GetCode()), Data: data}
		var err error
		confirmation.Body, err = report.Append(nil)
		if err != nil {
			ctx.Warnf("the answer to a command is not sent: %v", err)
			confirmation.Confirmation = egts.ConfirmError
		}
	}
	c.reply(ctx, id, to, confirmation)
}

// succeed confirms an order that another actor has carried out.
func (c *commands) succeed(ctx *actors.Context, o *pb.CommandOrder, data []byte) {
	o.Answer = data
	c.confirm(ctx, o.GetId(), o.GetOrigin(), data)
	c.finish(ctx, o)
}

func (c *commands) finish(ctx *actors.Context, o *pb.CommandOrder) {
	o.Stage, o.UntilNs, o.Change = done, int64(ctx.Now()+repeatWindow), nil
	// A parameter that is read again gets its present value.
	if egts.Action(o.GetOrigin().GetAction()) == egts.ActionRead && !isUpload(codeOf(o)) {
		c.forget(o)
	}
}
