package outbox

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// resendTimer wakes the outbox when a paused MSD is due (8.9.6).
	resendTimer actors.Timer = "resend"
	// smsTimer guards against a modem actor that never answers.
	smsTimer actors.Timer = "sms"
	// checkpointTimer has the pauses stored.
	checkpointTimer actors.Timer = "checkpoint"
	// uploadTimer guards against a link that never answers.
	uploadTimer actors.Timer = "upload"
	// storeRetryTimer ends the pause after a failed load or write.
	storeRetryTimer actors.Timer = "store-retry"
	// sealTimer ends the wait for the seal of an MSD.
	sealTimer actors.Timer = "seal"
	// searchTimer bounds the wait for a network.
	searchTimer actors.Timer = "search"
)

// smsPatience is longer than the modem actor's own limit for an SMS, and inheritedPatience than one usually takes.
const smsPatience, inheritedPatience = 5 * time.Minute, 10 * time.Second

const uploadPatience = time.Minute

const checkpointPeriod = 5 * time.Minute

const sealWait = time.Second

const searchLimit = 5 * time.Minute

// resendInterval is INT_MEM_TRANSMIT_INTERVAL.
func (o *outbox) resendInterval() time.Duration {
	return time.Duration(o.settings.GetIntMemTransmitIntervalMin()) * time.Minute
}

// storeRetryPause doubles up to a minute, but not in an emergency: the supply may go at any moment.
func (o *outbox) storeRetryPause() time.Duration {
	if o.state.GetActive() != nil {
		return time.Second
	}
	return min(time.Second<<min(o.disk.failures, 6), time.Minute)
}

func (o *outbox) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case resendTimer, sealTimer: // Receive looks for work after every message.
	case searchTimer:
		o.onSearchOver(ctx)
	case smsTimer:
		o.onSMSOverdue(ctx)
	case checkpointTimer:
		o.pauses.due = true
	case uploadTimer:
		o.onUploadStored(ctx, &pb.UploadStored{Id: o.handover.upload.Pending().GetId(), Error: "no answer from the link"})
	case storeRetryTimer:
		o.disk.pausing = false
		o.load(ctx)
	}
}
