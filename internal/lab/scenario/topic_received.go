package scenario

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/lab/bench"
)

var subrecordNames = []string{
	"term-identity", "module-data", "vehicle-data", "vehicle-data-add", "auth-info", "service-info", "command-data",
	"raw-msd-data", "accel-data", "track-data", "pos-data", "ext-pos-data", "ad-sensors-data", "counters-data",
	"state-data", "loopin-data", "abs-dig-sens-data", "abs-an-sens-data", "abs-cntr-data", "abs-loopin-data",
	"liquid-level-sensor", "passengers-counters", "unknown",
}

const fieldUsage = "SUBRECORD FIELD VALUE"

var receivedTopic = topic{
	title: "Subrecords, as the operator accepted them by either route",
	subjects: []term[check]{
		{"received", "SUBRECORD [with FIELD VALUE] N", "How many have come. SUBRECORD is one of " + strings.Join(subrecordNames, ", ") +
			". FIELD is a key that `ivs egts decode` prints, in wire units, of the subrecord, its samples or its record; " +
			"or `by` (sms or tcp), or `at` (the second of arrival). VALUE is a number, a range, a word or none.", readReceived},
		{"first", fieldUsage, "In the first that came; of samples, the first.", pick(func(all []string) []string { return all[:1] })},
		{"last", fieldUsage, "In the last.", pick(func(all []string) []string { return all[len(all)-1:] })},
		{"every", fieldUsage, "In all, and there is one at least.", pick(func(all []string) []string { return all })},
		{"least", fieldUsage, "The smallest of all.", fold(func(a, b float64) float64 { return min(a, b) })},
		{"greatest", fieldUsage, "The largest.", fold(func(a, b float64) float64 { return max(a, b) })},
		{"total", fieldUsage, "The sum: `total accel-data SA` counts samples.", fold(func(a, b float64) float64 { return a + b })},
		count("duplicates", "Subrecords of crash data and positions that were accepted more than once, byte for byte.",
			func(r *run) int { return r.inbox().duplicates }),
	},
}

// inbox indexes what the operator has accepted, because conditions are tried at every moment.
type inbox struct {
	indexed int
	// subrecords holds, by name, the values of each one's fields by their keys in lower case.
	subrecords map[string][]fields
	seen       map[string]bool
	duplicates int
}

type fields map[string][]string

func (r *run) inbox() *inbox {
	in := &r.arrived
	if in.seen == nil {
		in.seen, in.subrecords = map[string]bool{}, map[string][]fields{}
	}
	for ; in.indexed < len(r.Operator.Arrivals); in.indexed++ {
		in.add(r.Operator.Arrivals[in.indexed], r.Server.Config.Version)
	}
	return in
}

func (in *inbox) add(a bench.Arrival, version egts.Version) {
	header, own := *a.Record, fields{}
	header.Subrecords = nil
	f := fields{"by": {string(a.By)}, "at": {fmt.Sprint(a.At.Seconds())}}
	f.add(egtsjson.Record(header, version))
	own.add(egtsjson.Subrecord(a.Record.Recipient, a.Subrecord, version))
	maps.Copy(f, own)
	name := strings.ReplaceAll(strings.ToLower(strings.Join(f["name"], "")), "_", "-")
	in.subrecords[name] = append(in.subrecords[name], f)
	if name == "accel-data" || name == "track-data" || name == "pos-data" {
		key := name + string(a.Subrecord.Data)
		if in.seen[key] {
			in.duplicates++
		}
		in.seen[key] = true
	}
}

func (f fields) add(object egtsjson.Object) {
	for _, field := range object {
		for _, item := range field.List {
			f.add(item)
		}
		if field.Value != nil {
			value, key := string(field.Value), strings.ToLower(field.Key)
			_ = json.Unmarshal(field.Value, &value) // A number stays as it is written.
			f[key] = append(f[key], value)
		}
	}
}

func readSubrecordName(w *words) string {
	if w.more() {
		w.rest = slices.Concat([]string{strings.ReplaceAll(w.rest[0], "_", "-")}, w.rest[1:])
	}
	return w.oneOf(subrecordNames...)
}

// readValue reads a number, a range or a word, and returns what says whether a field's value meets it.
func readValue(w *words) func(string) bool {
	word := w.next("a value")
	asSpan := words{rest: []string{word}}
	want := asSpan.span(parseNumber)
	if asSpan.err != nil && strings.Contains(word, "..") {
		w.failf("%w", asSpan.err)
	}
	return func(actual string) bool {
		x, err := parseNumber(actual)
		return strings.EqualFold(actual, word) || asSpan.err == nil && err == nil && want.low <= x && x <= want.high
	}
}

func readReceived(w *words) check {
	name, matches := readSubrecordName(w), func(fields) bool { return true }
	if w.accept("with") {
		key, meets := strings.ToLower(w.next("a field")), readValue(w)
		matches = func(f fields) bool { return slices.ContainsFunc(orNone(f[key]), meets) }
	}
	return count("", "", func(r *run) int { return howMany(r.inbox().subrecords[name], matches) }).read(w)
}

func orNone(values []string) []string {
	if len(values) == 0 {
		return []string{none}
	}
	return values
}

// pick makes a subject that holds if the value is met by all that choose leaves of a field's values.
func pick(choose func([]string) []string) func(*words) check {
	return func(w *words) check {
		name, key, meets := readSubrecordName(w), strings.ToLower(w.next("a field")), readValue(w)
		return func(r *run) (string, bool) {
			var all []string
			for _, f := range r.inbox().subrecords[name] {
				all = append(all, orNone(f[key])...)
			}
			chosen := choose(orNone(all))
			i := slices.IndexFunc(chosen, func(value string) bool { return !meets(value) })
			return name + " " + key + " " + chosen[max(i, 0)], i < 0
		}
	}
}

func fold(join func(a, b float64) float64) func(*words) check {
	return func(w *words) check {
		name, key := readSubrecordName(w), strings.ToLower(w.next("a field"))
		return measure("", "", func(r *run) (result float64, exists bool) {
			for _, f := range r.inbox().subrecords[name] {
				for _, value := range f[key] {
					x, err := strconv.ParseFloat(value, 64)
					switch {
					case err != nil:
					case exists:
						result = join(result, x)
					default:
						result, exists = x, true
					}
				}
			}
			return result, exists
		}).read(w)
	}
}
