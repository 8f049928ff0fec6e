package scenario

import (
	"errors"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

var (
	modes   = enumNames[pb.Mode](pb.Mode_value, "MODE_")
	checks  = enumNames[pb.Check](pb.Check_value, "CHECK_")
	answers = named[bool]{"accepted": true, "refused": false}
	hangs   = named[bool]{"works": false, "hangs": true}

	errUnitOff = errors.New("the unit is not running")
)

var unitTopic = topic{
	title: "The unit",
	events: []term[action]{
		plain("cut power", "The unit and its modem stop without warning.", func(r *run) {
			r.Stop()
			r.CutPower()
		}),
		{"restore power", "", "They start again, on the same store.", func(*words) action { return (*run).Start }},
		{"restart process", "", "The unit's process is killed and started again. The modem keeps any call.", func(*words) action {
			return (*run).Restart
		}},
		choose("fail actor", "It panics at its next message.", actorNames(), func(r *run, a actors.Address) { r.doomed = a }),
		{"request mode", modes.usage(), "As the diagnostic interface would ask.", func(w *words) action {
			return request(actors.Mode, &pb.SetMode{Mode: modes.read(w)})
		}},
		{"configure", "NAME = VALUE", "As the diagnostic interface would change a setting. The unit judges the value.", func(w *words) action {
			a := readAssignment(w)
			return request(actors.Settings, &pb.SettingsRequest{
				Action: pb.SettingsRequest_ACTION_SET, Values: []*pb.SettingValue{{Name: a.Name, Text: a.Value}},
			})
		}},
		choose("break", "The board fails that check from the next self-test on.", checks, func(r *run, c pb.Check) { r.Board.Faults[c] = true }),
		choose("mend", "It passes again.", checks, func(r *run, c pb.Check) { r.Board.Faults[c] = false }),
	},
	subjects: []term[check]{
		state("mode", "As the mode supervisor announces it; off while the unit is not running.", modes.words(),
			func(r *run) string { return modes.nameOf(r.mode) }),
		state("request", "The answer to the last `request mode`, `configure` or `clear outbox`.", append(answers.words(), none),
			func(r *run) string { return r.answer }),
		{"setting", "NAME VALUE", "The value in force.", readSetting},
		count("self-tests", "How often the board has been asked for its checks.", func(r *run) int { return r.Board.Runs }),
	},
}

func actorNames() named[actors.Address] {
	names := named[actors.Address]{string(actors.Store): actors.Store, string(actors.Archive): actors.Archive}
	for _, spec := range unit.Actors() {
		names[string(spec.Address)] = spec.Address
	}
	return names
}

// request sends in the name of the log, where the answer then shows.
func request(to actors.Address, msg actors.Message) action {
	return func(r *run) error {
		if r.Unit == nil {
			return errUnitOff
		}
		r.answer = none
		r.Unit.Send(actors.Log, to, msg)
		return nil
	}
}

func readSetting(w *words) check {
	name := w.next("the setting's name")
	if _, err := settings.Get(settings.Default(), name); err != nil {
		w.failf("%w", err)
	}
	return equals(w.next("a value"), func(r *run) string {
		value, _ := settings.Get(r.inForce, name) // It was tried above.
		return value
	})
}
