package modem

import (
	"slices"
	"strconv"
	"strings"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
)

const (
	errorCodesCommand = "AT+CMEE=1"
	// maxUnreadyPasses bounds the repeats for a modem that says only ERROR, as one does that is still starting.
	maxUnreadyPasses = 10
)

// setUpCommands may each fail: a modem that lacks one can still call.
var setUpCommands = []string{
	errorCodesCommand,
	`AT+CSCS="IRA"`, // Under UCS2 even phone numbers come as hex.
	"AT+COLP=0",     // A dial is answered at once, which keeps the port free.
	"AT+CLIP=1",
	"AT+CREG=1",
	"AT+CEREG=1",
	"AT+CFUN?",
	simQuery,
	"AT+COPS=3,2", // Networks are named by their digits.
	operatorQuery,
	registrationQuery,
	lteQuery,
}

// setUp takes a modem that answers through its commands, once. Those that it was not ready for are repeated afterwards,
// so that they hold up no call.
type setUp struct {
	*parts
	commands []string
	progress
	// A stored setting has been changed; and the module has been restarted for one, which is done only once.
	changed, restarted bool
}

// progress begins anew with each set-up.
type progress struct {
	step    int
	toStore string // the stored setting that comes next, since the module has another value or tells none
	differs bool
	unready bool // even errorCodesCommand was refused
	// failed is for the next pass, and repeating for this one. Those in lost have gone unanswered once.
	failed, repeating, lost []string
	again                   retry
}

func (s *setUp) complete() bool { return s.step == len(s.commands) && s.toStore == "" }

func (s *setUp) restart() { s.progress = progress{} }

func (s *setUp) needsReset() bool { return s.changed && !s.restarted }

func (s *setUp) onReset() { s.restarted = s.changed }

// hasten gives what has failed another try before a dial.
func (s *setUp) hasten() { s.again.at = 0 }

func queryOf(setting string) string {
	name, _, _ := strings.Cut(setting, "=")
	return name + "?"
}

func (s *setUp) configure(ctx *actors.Context) {
	commands := slices.Clone(setUpCommands)
	for _, setting := range s.profile.Commands.Stored {
		commands = append(commands, queryOf(setting))
	}
	minutes := strconv.Itoa(int(max(s.settings.GetNadDeregistrationTimeMin(), 1)))
	for _, text := range s.profile.Commands.SetUp {
		commands = append(commands, strings.ReplaceAll(text, profile.DeregistrationMin, minutes))
	}
	if s.audio.onHost() {
		commands = append(commands, s.profile.Audio.SetUp...)
	}
	for i, text := range s.settings.GetModemInitCommands() {
		if err := at.CheckSetting(text); err != nil {
			ctx.Warnf("modem_init_commands: number %d is not sent: %v", i+1, err)
		} else {
			commands = append(commands, text)
		}
	}
	if !slices.Equal(commands, s.commands) {
		s.commands = commands
		s.restart()
	}
}

func (s *setUp) next() *command {
	switch line := s.toStore; {
	case s.channel.health != answering || s.channel.resting:
		return s.channel.nextProbe()
	case line != "":
		s.toStore = ""
		return s.commandFor(line)
	}
	s.step++ // Now, so that a command which hangs the modem is not tried for ever.
	return s.commandFor(s.commands[s.step-1])
}

func (s *setUp) nextRepeat(ctx *actors.Context) *command {
	if len(s.repeating) == 0 && !s.again.waits(ctx) {
		s.repeating, s.failed = s.failed, nil
	}
	if len(s.repeating) == 0 {
		return nil
	}
	line := s.repeating[0]
	s.repeating = s.repeating[1:]
	return s.commandFor(line)
}

func (s *setUp) commandFor(line string) *command {
	return &command{text: line, limit: quickLimit, setsUp: true, done: func(ctx *actors.Context, reply at.Reply) {
		if line == errorCodesCommand {
			s.unready = reply.Final.Result != at.OK
		}
		if s.worthRepeating(line, reply) {
			s.repeatLater(ctx, line, reply)
		} else {
			s.onOutcome(ctx, line, reply)
		}
		s.sim.onReply(ctx, reply)
		if s.complete() && s.again.tries <= 1 {
			s.network.onSetUp(ctx)
		}
	}}
}

func (s *setUp) worthRepeating(line string, reply at.Reply) bool {
	switch {
	case !answered(reply):
		return !slices.Contains(s.lost, line)
	case reply.Final.Busy():
		return s.again.tries < maxBusyTries
	}
	return reply.Final.Result == at.Error && (s.unready || line == registrationQuery) && s.again.tries < maxUnreadyPasses
}

func (s *setUp) repeatLater(ctx *actors.Context, line string, reply at.Reply) {
	if !answered(reply) {
		s.lost = append(s.lost, line)
	}
	if len(s.failed) == 0 {
		s.again.putOff(ctx)
	}
	s.failed = append(s.failed, line)
}

// onOutcome warns of a refusal if the command was chosen for this modem, by its profile or by the configuration.
func (s *setUp) onOutcome(ctx *actors.Context, line string, reply at.Reply) {
	stored := s.profile.Commands.Stored
	refused := answered(reply) && reply.Final.Result != at.OK
	switch i := slices.IndexFunc(stored, func(setting string) bool { return queryOf(setting) == line }); {
	case i >= 0:
		s.compare(stored[i], reply)
	case refused && !slices.Contains(setUpCommands, line):
		ctx.Warnf("the modem refused %s: %s", line, text.Valid(reply.Final.String()))
	case reply.Final.Result == at.OK && slices.Contains(stored, line):
		s.changed = s.changed || s.differs
	}
	if line == s.profile.Audio.Query {
		s.audio.onProbed(refused)
	}
}

// compare spares the module's flash a setting that it has.
func (s *setUp) compare(setting string, reply at.Reply) {
	name := at.CommandNames(setting)[0]
	line, told := reply.Find(name)
	if !at.Matches([]string{name + ":" + strings.Join(at.Values(setting), ",") + ",*"}, line.Text) {
		s.toStore, s.differs = setting, told
	}
}
