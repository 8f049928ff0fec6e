// Package unit assembles the unit's supervision tree. It is the only package that knows every actor.
package unit

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/archive"
	"ivs/actors/audio"
	"ivs/actors/call"
	"ivs/actors/circumstances"
	"ivs/actors/commands"
	"ivs/actors/crash"
	"ivs/actors/followup"
	"ivs/actors/gnss"
	"ivs/actors/guide"
	"ivs/actors/health"
	"ivs/actors/link"
	"ivs/actors/mode"
	"ivs/actors/modem"
	"ivs/actors/monitor"
	"ivs/actors/msd"
	"ivs/actors/notices"
	"ivs/actors/outbox"
	"ivs/actors/panel"
	"ivs/actors/receiver"
	"ivs/actors/recorder"
	"ivs/actors/satellite"
	"ivs/actors/settings"
	"ivs/actors/store"
	"ivs/actors/update"
)

// Actors lists the actors whose output depends on their messages alone: all but the store and the archive.
func Actors() []actors.Spec {
	return []actors.Spec{
		{Address: actors.Mode, New: mode.New},
		{Address: actors.Call, New: call.New},
		{Address: actors.MSD, New: msd.New},
		{Address: actors.Crash, New: crash.New},
		{Address: actors.GNSS, New: gnss.New},
		{Address: actors.Outbox, New: outbox.New},
		{Address: actors.Modem, New: modem.New},
		{Address: actors.Audio, New: audio.New},
		{Address: actors.Settings, New: settings.New},
		{Address: actors.Panel, New: panel.New},
		{Address: actors.Health, New: health.New},
		{Address: actors.Guide, New: guide.New},
		{Address: actors.FollowUp, New: followup.New},
		{Address: actors.Commands, New: commands.New},
		{Address: actors.Link, New: link.New},
		{Address: actors.Update, New: update.New},
		{Address: actors.Recorder, New: recorder.New},
		{Address: actors.Monitor, New: monitor.New},
		{Address: actors.Notices, New: notices.New},
		{Address: actors.Receiver, New: receiver.New},
		{Address: actors.Circumstances, New: circumstances.New},
		{Address: actors.Satellite, New: satellite.New},
	}
}

// Start checks the settings and starts the unit on its two disks. Any actors in options run beside the unit's own.
func Start(disk store.Disk, queues archive.Disk, options actors.Options) (*actors.System, error) {
	if disk == nil || queues == nil {
		return nil, errors.New("unit: no disk")
	}
	if err := CheckSettings(options.Settings); err != nil {
		return nil, fmt.Errorf("settings: %w", err)
	}
	options.Settings = proto.CloneOf(options.Settings)
	own := append(Actors(),
		actors.Spec{Address: actors.Store, New: func() actors.Actor { return store.New(disk) }},
		actors.Spec{Address: actors.Archive, New: func() actors.Actor { return archive.New(queues) }})
	options.Actors = append(own, options.Actors...)
	return actors.Start(options)
}
