package commands

import (
	"bytes"
	"strings"
	"time"
	"unicode"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	maxAuthCodeBytes = 255 // what ACL can say
	restartVersion   = 1
)

// setAuthCode checks the new code here, because it is confirmed before the settings actor sees it.
func (c *commands) setAuthCode(ctx *actors.Context, o *pb.CommandOrder, data []byte) string {
	data = bytes.TrimRight(data, "\x00")
	code := egts.DecodeText(data)
	trimmed := strings.TrimFunc(code, func(r rune) bool { return r == '"' || unicode.IsSpace(r) })
	if code == "" || len(data) > maxAuthCodeBytes || trimmed != code || strings.ContainsFunc(code, unicode.IsControl) {
		return "a code is 1 to 255 printable characters, with no space or quote at either end"
	}
	c.confirmFirst(ctx, o, &pb.SettingsRequest{
		Id: o.GetId(), Action: pb.SettingsRequest_ACTION_SET, Values: []*pb.SettingValue{{Name: "authorisation_code", Text: code}},
	})
	return ""
}

// confirmFirst confirms a command whose effect could keep the confirmation from leaving: a change of settings, or
// with none, a restart (6.7.3.2).
func (c *commands) confirmFirst(ctx *actors.Context, o *pb.CommandOrder, change *pb.SettingsRequest) {
	c.confirm(ctx, o.GetId(), o.GetOrigin(), nil)
	var wait time.Duration // The outbox needs no settings to send an answer.
	if o.GetOrigin().GetSmsSender() == "" {
		wait = linkWait
	} else if change == nil {
		wait = smsWait
	}
	o.Stage, o.Change, o.UntilNs = confirming, change, int64(ctx.Now()+wait)
}

func awaitsRestart(o *pb.CommandOrder) bool {
	return o.GetStage() == confirming && o.GetChange() == nil
}

// onConfirmationSent ends the wait even after a failure: the server may have the confirmation all the same.
func (c *commands) onConfirmationSent(ctx *actors.Context, id uint64) {
	if o := c.inStage(confirming, id); o != nil {
		o.UntilNs = int64(ctx.Now())
		if awaitsRestart(o) {
			o.UntilNs += int64(storeWait)
		}
	}
}

// onLastRestart tells a new RESTART from the repeat of the one that started this process.
func (c *commands) onLastRestart(ctx *actors.Context, last *pb.LastRestart) {
	recent := last.GetVersion() == restartVersion && last.GetBootId() != c.bootID && ctx.Now() < repeatWindow
	for _, o := range c.state.GetOrders() {
		switch {
		case !awaitsRestart(o):
		case recent && sameCommand(last.GetOrigin(), o.GetOrigin()):
			ctx.Warnf("command from %s is a repeat, and is not obeyed again", source(o.GetOrigin()))
			c.finish(ctx, o)
		default:
			c.lastRestart.Save(ctx, &pb.LastRestart{Version: restartVersion, BootId: c.bootID, Origin: o.GetOrigin()})
		}
	}
}

// held reports whether an effect must wait for the end of an emergency. After a restart of the actor the mode is
// unknown for a moment.
func (c *commands) held(o *pb.CommandOrder) bool {
	return o.GetStage() == confirming && codeOf(o) != egts.CodeSetAuthCode &&
		(c.mode == pb.Mode_MODE_EMERGENCY_CALL || c.mode == pb.Mode_MODE_UNSPECIFIED)
}

// onMode gives the outbox, which an emergency holds back, time to send before a held effect.
func (c *commands) onMode(ctx *actors.Context, mode pb.Mode) {
	for _, o := range c.state.GetOrders() {
		if c.held(o) {
			o.UntilNs = max(o.GetUntilNs(), int64(ctx.Now()+smsWait))
		}
	}
	c.mode = mode
}

func (c *commands) apply(ctx *actors.Context, o *pb.CommandOrder) {
	if awaitsRestart(o) {
		ctx.Send(actors.SystemPort, &pb.RestartProcess{Reason: "the operator's command from " + source(o.GetOrigin())})
		c.finish(ctx, o)
		return
	}
	o.Stage, o.UntilNs = applying, int64(ctx.Now()+answerWait)
	ctx.Send(actors.Settings, proto.CloneOf(o.GetChange()))
}
