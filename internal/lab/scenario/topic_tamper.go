package scenario

import "ivs/internal/lab/bench"

var tamperTopic = topic{
	title: "The SIM's applet and profiles",
	events: []term[action]{
		choose("applet", "It signs MSDs; its AID is "+bench.AppletAID+".", named[bench.Conduct]{
			"works": bench.CardWorks, "dawdles": bench.CardSlow, "fails": bench.CardFails, "hangs": bench.CardHangs, "absent": bench.CardAbsent, "babbles": bench.CardBabbles,
		}, func(r *run, b bench.Conduct) { r.Card.Applet = b }),
		choose("sim access lacks", "The modem refuses this command.", named[string]{"ccho": "+CCHO", "cgla": "+CGLA", "csim": "+CSIM"},
			func(r *run, command string) { r.Card.Lacks = command }),
		plain("euicc has everyday profile", "It is active, and has no applet.", func(r *run) { r.Card.Everyday = true }),
		choose("euicc hook", "It switches the profile in 1 s, or dawdling in 2.9 s.", named[bench.Conduct]{
			"works": bench.CardWorks, "dawdles": bench.CardSlow, "fails": bench.CardFails, "hangs": bench.CardHangs,
		}, func(r *run, b bench.Conduct) { r.Card.Hook = b }),
		plain("operator ignores seals", "It knows nothing of authentication codes.", func(r *run) { r.Operator.Seals.Unknown = true }),
		choose("msds arrive", "Altered, one bit of each is changed on the way.", named[bool]{"altered": true, "intact": false},
			func(r *run, altered bool) { r.Operator.Seals.Altered = altered }),
	},
	subjects: []term[check]{
		state("msd seal", "The operator's verdict on the last MSD that it accepted.",
			[]string{string(bench.Genuine), string(bench.Unsigned), string(bench.NotChecked)}, msdText(func(d delivery) string { return string(d.Seal) })),
		count("rejected-msds", "Those whose authentication code was wrong.", func(r *run) int { return r.Operator.Seals.Rejected }),
		count("sim-channels", "The logical channels that are open.", func(r *run) int { return r.Modem.OpenChannels() }),
		flag("euicc-profile", "The active one.", named[bool]{"everyday": true, "emergency": false}, func(r *run) bool { return r.Card.Everyday }),
		count("euicc-switches", "Changes of profile.", func(r *run) int { return r.Card.Switches }),
	},
}
