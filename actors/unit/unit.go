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
	"ivs/actors/fitness"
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
	"ivs/actors/privacy"
	"ivs/actors/receiver"
	"ivs/actors/recorder"
	"ivs/actors/rest"
	"ivs/actors/satellite"
	"ivs/actors/settings"
	"ivs/actors/store"
	"ivs/actors/update"
	pb "ivs/proto/ivspb"
)

const sensing, storing, dialling, hearing = actors.Sensing, actors.Storing, actors.Dialling, actors.Hearing

// Actors lists the actors whose output depends on their messages alone: all but the store and the archive.
func Actors() []actors.Spec {
	return []actors.Spec{
		{Address: actors.Mode, New: mode.New, Class: actors.Vital, Duties: sensing | storing | dialling},
		{Address: actors.Call, New: call.New, Class: actors.Vital, Duties: sensing | storing | dialling | hearing},
		{Address: actors.MSD, New: msd.New, Class: actors.Vital, Duties: storing},
		{Address: actors.Crash, New: crash.New, Class: actors.Vital, Duties: sensing},
		{Address: actors.GNSS, New: gnss.New, Class: actors.Vital},
		{Address: actors.Outbox, New: outbox.New, Class: actors.Vital, Duties: storing},
		{Address: actors.Modem, New: modem.New, Class: actors.Vital, Duties: dialling | hearing},
		{Address: actors.Audio, New: audio.New, Class: actors.Vital, Duties: hearing},
		{Address: actors.Settings, New: settings.New, Class: actors.Support, Follows: settings.Follows},
		{Address: actors.Panel, New: panel.New, Class: actors.Vital, Duties: sensing},
		{Address: actors.Health, New: health.New, Class: actors.Support},
		{Address: actors.Guide, New: guide.New, Class: actors.Support},
		{Address: actors.FollowUp, New: followup.New, Class: actors.Support},
		{Address: actors.Commands, New: commands.New, Class: actors.Support},
		{Address: actors.Link, New: link.New, Class: actors.Service},
		{Address: actors.Update, New: update.New, Class: actors.Service},
		{Address: actors.Recorder, New: recorder.New, Class: actors.Service},
		{Address: actors.Monitor, New: monitor.New, Class: actors.Service},
		{Address: actors.Notices, New: notices.New, Class: actors.Service},
		{Address: actors.Receiver, New: receiver.New, Class: actors.Service},
		{Address: actors.Circumstances, New: circumstances.New, Class: actors.Service},
		{Address: actors.Satellite, New: satellite.New, Class: actors.Service},
		{Address: actors.Rest, New: rest.New, Class: actors.Service, Follows: rest.Follows},
		{Address: actors.Fitness, New: fitness.New, Class: actors.Service},
		{Address: actors.Privacy, New: privacy.New, Class: actors.Service},
	}
}

// Tree lists all the unit's actors.
func Tree(disk store.Disk, queues archive.Disk) []actors.Spec {
	return append(Actors(),
		actors.Spec{Address: actors.Store, New: func() actors.Actor { return store.New(disk) }, Class: actors.Disk, Duties: storing},
		actors.Spec{Address: actors.Archive, New: func() actors.Actor { return archive.New(queues) }, Class: actors.Disk})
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
	options.Actors = append(Tree(disk, queues), options.Actors...)
	system, err := actors.Start(options)
	if err != nil {
		return nil, err
	}
	for _, r := range actors.StartRecords {
		system.Send(r.Owner, actors.Store, &pb.LoadRecord{Name: r.Name})
	}
	return system, nil
}
