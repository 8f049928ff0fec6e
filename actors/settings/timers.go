package settings

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// storeTimer bounds how long a request waits for the store. It runs while any does.
const (
	storeTimer actors.Timer = "store"
	storeWait               = 2 * time.Second
)

// wait holds a request until the load, or an answer until the save.
func (a *actor) wait(ctx *actors.Context, w *pb.SettingsState_Waiting) {
	a.state.Waiting = append(a.state.Waiting, w)
	if len(a.state.Waiting) == 1 {
		ctx.StartTimer(storeTimer, storeWait)
	}
}

// release ends every wait, because the store has answered or has taken too long.
func (a *actor) release(ctx *actors.Context) {
	waiting := a.state.GetWaiting()
	if len(waiting) == 0 {
		return
	}
	a.state.Waiting = nil
	ctx.StopTimer(storeTimer)
	for _, w := range waiting {
		if w.GetAnswer() == nil {
			a.serve(ctx, actors.Address(w.GetFrom()), w.GetRequest())
			continue
		}
		if !a.record.Saved() {
			w.Answer.Result, w.Answer.Error = pb.SettingsAnswer_RESULT_NOT_STORED, "in force, but not stored yet"
		}
		ctx.Send(actors.Address(w.GetFrom()), w.GetAnswer())
	}
}
