package scenario

import (
	"errors"
	"math"
	"strings"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/operator"
)

const commandUsage = "[module N] run|read|write|add|delete NAME [VALUE]"

var serverTopic = topic{
	title: "The platform, and the link to it",
	events: []term[action]{
		serverFault("server works", "As at first: accepts connections, and confirms all.", func(s *bench.Server) {
			s.Config.Faults, s.Refuses, s.Careless = operator.Faults{}, false, false
		}),
		serverFault("server is away", "Refuses new connections.", func(s *bench.Server) { s.Refuses = true }),
		serverFault("server is silent", "Reads all, and writes nothing.", func(s *bench.Server) { s.Config.Faults.Silent = true }),
		serverFault("server confirms only packets", "And not their records, once the unit is logged in.",
			func(s *bench.Server) { s.Config.Faults.PacketOnly = true }),
		serverFault("server refuses login", "With AUTH_DENIED.", func(s *bench.Server) { s.Config.Faults.RefusesLogin = true }),
		serverFault("server doubles packets", "Writes each twice.", func(s *bench.Server) { s.Config.Faults.Doubles = true }),
		serverFault("server is careless", "Confirms the login, but gives no well-formed result.", func(s *bench.Server) { s.Careless = true }),
		serverFault("server resets", "The connection breaks, and what is on its way is lost.", (*bench.Server).Reset),
		{"server refuses records", "[CODE]", "With that result code; by default 155, IO_ERROR.", func(w *words) action {
			code := egts.ResultIOError
			if w.more() {
				code = egts.ResultCode(w.number("the result code", 1, math.MaxUint8))
			}
			return do(func(r *run) { r.Server.Config.Faults.RefusesRecords = code })
		}},
		choose("server speaks", "The version of the service layer, also by SMS; at first 01.",
			named[egts.Version]{"01": egts.Version01, "02": egts.Version02}, func(r *run, v egts.Version) { r.Server.Config.Version = v }),
		choose("server tls", "At first optional. Untrusted, its certificate does not verify.", named[bench.Security]{
			"optional": bench.TLSOptional, "absent": bench.TLSAbsent, "untrusted": bench.TLSUntrusted, "required": bench.TLSRequired,
		}, func(r *run, s bench.Security) { r.Server.Security = s }),
		{"server wants", "USER PASSWORD", "It asks for them at each login.", func(w *words) action {
			user, password := w.next("a user"), w.next("a password")
			return do(func(r *run) { r.Server.Config.User, r.Server.Config.Password = user, password })
		}},
		{"server assigns", "N", "The identifier for a unit that has none; at first 1001. With 0 it gives none.", func(w *words) action {
			id := uint32(w.number("the identifier", 0, math.MaxUint32))
			return do(func(r *run) { r.Server.Config.AssignID = func(string) uint32 { return id } })
		}},
		{"server latency", "TIME", "Each way; at first 100 ms.", func(w *words) action {
			latency := w.duration()
			return do(func(r *run) { r.Server.Latency = latency })
		}},
		choose("packet data", "What the network does with later requests for it.", answers,
			func(r *run, accepted bool) { r.Server.NoPacketData = !accepted }),
		sends("server sends", "Over TCP, once the unit is logged in. The [forms](operator.md#commands) are those of `ivs operator`.",
			func(r *run, c egts.Command) { r.Server.SendCommand(c) }),
		sends("operator sends", "The same by SMS, in parts if it is long.", func(r *run, c egts.Command) { r.Operator.SendCommand(c) }),
		sendsBytes("server sends bytes", "As they are, on the open connection.", func(r *run, data []byte) error {
			if r.Server.Session() == nil {
				return errors.New("there is no connection")
			}
			r.Server.SendBytes(data)
			return nil
		}),
		sendsBytes("operator sends bytes", "As they are, by SMS.", func(r *run, data []byte) error { return r.Operator.SendPacket(data) }),
	},
	subjects: []term[check]{
		state("link", "As the server sees it.", []string{"down", "open", "logged-in"}, linkState),
		flag("link data", "Packet data.", onOff, func(r *run) bool { return r.Server.DataUp() }),
		label("link apn", "NAME", "The access point that the unit last asked for.", func(r *run) string { return r.Server.APN }),
		label("link address", "HOST:PORT", "The address that it last asked for.", func(r *run) string { return r.Server.Address }),
		label("link imei", "DIGITS", "That of the last login.", func(r *run) string { return r.Server.IMEI }),
		label("link imsi", "DIGITS", "The same, with a zero before it.", func(r *run) string { return r.Server.IMSI }),
		count("link attempts", "Its requests to connect.", func(r *run) int { return r.Server.Attempts }),
		count("link connections", "Those that succeeded.", func(r *run) int { return r.Server.Connections }),
		count("link logins", "Logins that were accepted.", func(r *run) int {
			return howMany(r.Server.Events, func(e operator.Event) bool { return e.Kind == operator.KindLogin && e.Result == egts.ResultOK })
		}),
		lastEvent("link unit", "The TID of the last login.", operator.KindLogin, func(e operator.Event) float64 { return float64(e.UnitID) }),
		lastEvent("link result", "The result code of the last login.", operator.KindLogin, resultOf),
		lastEvent("link delivery", "The unit's result code for the record of the last command; 145 if it gave none.", operator.KindDelivery, resultOf),
		eventCount("link repeats", "Records that came again on the connection that had confirmed them.", operator.KindRepeat),
		eventCount("link bad-packets", "Packets that the server could not read.", operator.KindBadPacket),
		count("restarts", "Restarts that the unit has asked for.", func(r *run) int { return r.Restarts }),
		state("answer", "The outcome in the last confirmation of a command, to which the next three refer.",
			append(operator.Outcomes(), none), func(r *run) string { return lastAnswer(r).Outcome }),
		state("answer by", "Its route.", []string{"sms", "tcp"}, func(r *run) string { return string(r.Operator.ConfirmedBy) }),
		label("answer value", "VALUE", "The parameter in it, written as the setting is.", func(r *run) string { return lastAnswer(r).Value }),
		label("answer data", "HEX", "The data in it.", func(r *run) string { return lastAnswer(r).Hex }),
	},
}

func serverFault(name, help string, change func(*bench.Server)) term[action] {
	return plain(name, help, func(r *run) {
		change(r.Server)
		r.Server.Poke()
	})
}

func sends(name, help string, send func(*run, egts.Command)) term[action] {
	return term[action]{name, commandUsage, help, func(w *words) action {
		command, err := operator.ParseCommand(w.all())
		if err != nil {
			w.failf("%w", err)
		}
		return do(func(r *run) { send(r, command) })
	}}
}

func sendsBytes(name, help string, send func(*run, []byte) error) term[action] {
	return term[action]{name, "HEX", help, func(w *words) action {
		data, err := text.ParseHex(strings.TrimSpace(w.next("hex") + " " + w.all()))
		if err != nil {
			w.failf("%w", err)
		}
		return func(r *run) error { return send(r, data) }
	}}
}

func linkState(r *run) string {
	switch session := r.Server.Session(); {
	case session == nil:
		return "down"
	case session.LoggedIn():
		return "logged-in"
	}
	return "open"
}

func resultOf(e operator.Event) float64 { return float64(e.Result) }

func eventCount(name, help string, kind operator.Kind) term[check] {
	return count(name, help, func(r *run) int {
		return howMany(r.Server.Events, func(e operator.Event) bool { return e.Kind == kind })
	})
}

func lastEvent(name, help string, kind operator.Kind, get func(operator.Event) float64) term[check] {
	return measure(name, help, func(r *run) (float64, bool) {
		for i := len(r.Server.Events) - 1; i >= 0; i-- {
			if e := r.Server.Events[i]; e.Kind == kind {
				return get(e), true
			}
		}
		return 0, false
	})
}

func lastAnswer(r *run) operator.Answer {
	all := r.Operator.Confirmations
	if len(all) == 0 {
		return operator.Answer{}
	}
	return operator.ReadAnswer(&all[len(all)-1])
}
