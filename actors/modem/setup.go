package modem

import (
	"slices"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
)

// setUpCommands may each fail: a modem that lacks one can still call.
var setUpCommands = []string{
	"AT+CMEE=1",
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
	"AT+CEREG?",
}

// setUp takes a modem that answers through its commands.
type setUp struct {
	*parts
	commands []string
	step     int
}

func (s *setUp) complete() bool { return s.step == len(s.commands) }

func (s *setUp) restart() { s.step = 0 }

func (s *setUp) configure(ctx *actors.Context) {
	commands := slices.Concat(setUpCommands, s.dialect.SetUp)
	if s.audio.onHost() {
		commands = append(commands, s.dialect.AudioSetUp...)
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

// next warns of a refusal if the command was chosen for this modem, by its dialect or by the configuration.
func (s *setUp) next() *command {
	if s.channel.health != answering || s.channel.resting {
		return s.channel.nextProbe()
	}
	line, chosen := s.commands[s.step], s.step >= len(setUpCommands)
	s.step++ // Now, so that a command which hangs the modem is not tried for ever.
	return &command{text: line, limit: quickLimit, setsUp: true, done: func(ctx *actors.Context, reply at.Reply) {
		refused := answered(reply) && reply.Final.Result != at.OK
		if refused && chosen {
			ctx.Warnf("the modem refused %s: %s", line, text.Valid(reply.Final.String()))
		}
		if line == s.dialect.AudioProbe {
			s.audio.onProbed(refused)
		}
		s.sim.onReply(ctx, reply)
	}}
}
