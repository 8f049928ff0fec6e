package operator

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ivs/actors/settings"
	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
)

// commandCodes names the commands of GOST R 54619 and GOST 33472 table Б.19.
var commandCodes = map[string]egts.Code{
	"raw-data": egts.CodeRawData, "test-mode": egts.CodeTestMode, "config-reset": egts.CodeConfigReset,
	"set-auth-code": egts.CodeSetAuthCode, "restart": egts.CodeRestart, "ecall-req": egts.CodeECallRequest,
	"ecall-msd-req": egts.CodeMSDRequest, "accel-data": egts.CodeAccelRequest, "track-data": egts.CodeTrackRequest,
	"ecall-deregistration": egts.CodeDeregistration,
	"software-load":        egts.CodeSoftwareLoad,

	"dout-on": 0x09, "dout-off": 0x0A, "get-dout-data": 0x0B, "get-pos-data": 0x0C, "get-sensors-data": 0x0D,
	"get-lin-data": 0x0E, "get-cin-data": 0x0F, "get-state": 0x10, "odom-clear": 0x11,
}

var actions = map[string]egts.Action{
	"run": egts.ActionRun, "read": egts.ActionRead, "write": egts.ActionWrite, "add": egts.ActionAdd, "delete": egts.ActionDelete,
}

// CommandNames lists what may follow "run".
func CommandNames() []string { return slices.Sorted(maps.Keys(commandCodes)) }

// ParseCommand reads one of
//
//	run COMMAND [DATA]
//	read PARAMETER
//	write PARAMETER [=] VALUE
//	add PARAMETER [=] VALUE
//	delete PARAMETER
//
// with "module N" before it for a module other than 0. A command or parameter is a name, or a code such as 0x0203.
// DATA is hex. A VALUE is written as the setting's is, and checked. Either may be "hex:BYTES" or "text:WORDS", which
// are sent unchecked.
func ParseCommand(line string) (c egts.Command, err error) {
	verb, rest := CutWord(line)
	if strings.EqualFold(verb, "module") {
		number, after := CutWord(rest)
		module, err := strconv.ParseUint(number, 10, 16)
		if err != nil {
			return c, fmt.Errorf("module %.40q is not a number from 0 to 65535", number)
		}
		c.Module = uint16(module)
		verb, rest = CutWord(after)
	}
	var known bool
	c.Action, known = actions[strings.ToLower(verb)]
	if !known {
		return c, fmt.Errorf("%.40q is not one of run, read, write, add and delete", verb)
	}
	name, _, _ := strings.Cut(firstWord(rest), "=")
	value := strings.TrimSpace(rest[len(name):])
	c.Code, err = parseCode(c.Action, name)
	if err != nil {
		return c, err
	}
	c.Data, err = parseData(c, strings.TrimSpace(strings.TrimPrefix(value, "=")))
	for c.Action == egts.ActionAdd && 1<<c.SizeLog2 < len(c.Data) {
		c.SizeLog2++
	}
	return c, err
}

// CutWord splits a line after its first word.
func CutWord(line string) (word, rest string) {
	line = strings.TrimSpace(line)
	word = firstWord(line)
	return word, strings.TrimSpace(line[len(word):])
}

func firstWord(line string) string {
	if i := strings.IndexAny(line, " \t"); i >= 0 {
		return line[:i]
	}
	return line
}

func parseCode(action egts.Action, name string) (egts.Code, error) {
	key := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	switch digits, isCode := strings.CutPrefix(key, "0x"); {
	case name == "":
		return 0, errors.New("a name or a code is missing")
	case isCode:
		code, err := strconv.ParseUint(digits, 16, 16)
		if err != nil {
			return 0, fmt.Errorf("%.40q is not a code from 0x0000 to 0xFFFF", name)
		}
		return egts.Code(code), nil
	case action == egts.ActionRun:
		code, known := commandCodes[strings.TrimPrefix(strings.TrimPrefix(key, "egts-"), "fleet-")]
		if !known {
			return 0, fmt.Errorf("unknown command %.40q; the nearest is %q", name, spelling.Nearest(key, CommandNames()))
		}
		return code, nil
	}
	row, err := settings.ByName(name)
	if err == nil && row.Spec.GetCode() == 0 {
		err = fmt.Errorf("%s has no EGTS code", row.Name)
	}
	return egts.Code(row.Spec.GetCode()), err
}

func parseData(c egts.Command, value string) ([]byte, error) {
	if words, ok := strings.CutPrefix(value, "text:"); ok {
		return egts.AppendText(nil, words)
	}
	switch digits, isHex := strings.CutPrefix(value, "hex:"); {
	case c.Action == egts.ActionRead || c.Action == egts.ActionDelete:
		if value != "" {
			return nil, fmt.Errorf("%.40q is one word too many", value)
		}
		return nil, nil
	case digits == "" && (isHex || c.Action == egts.ActionRun):
		return nil, nil
	case isHex || c.Action == egts.ActionRun:
		return text.ParseHex(digits)
	case value == "":
		return nil, errors.New(`the value is missing; an empty one is written "hex:"`)
	}
	row, err := settings.ByCode(uint32(c.Code))
	if err != nil || row.Spec.GetSecret() {
		return nil, fmt.Errorf("give the value of parameter 0x%04X as hex:BYTES or text:WORDS", c.Code)
	}
	all := settings.Default()
	if err := settings.Set(all, row.Name, value); err != nil {
		return nil, err
	}
	return row.Wire(all)
}

// Answer is the unit's confirmation of a command, for people.
type Answer struct {
	CommandID uint32 `json:"command"`
	// Outcome is one of Outcomes.
	Outcome string `json:"outcome"`
	// Parameter and Value are set if the data is that of a setting that we know.
	Parameter string `json:"parameter,omitempty"`
	Value     string `json:"value,omitempty"`
	Hex       string `json:"data_hex,omitempty"`
}

// Outcomes names each egts.Confirmation, in order.
func Outcomes() []string {
	return []string{"ok", "error", "illegal", "withdrawn", "not-found", "negative", "in-progress"}
}

// ReadAnswer describes a confirmation.
func ReadAnswer(c *egts.CommandData) Answer {
	a := Answer{CommandID: c.ID, Outcome: strconv.Itoa(int(c.Confirmation))}
	if names := Outcomes(); int(c.Confirmation) < len(names) {
		a.Outcome = names[c.Confirmation]
	}
	var report egts.Report
	if report.Unmarshal(c.Body) != nil {
		return a
	}
	a.Hex = fmt.Sprintf("%X", report.Data)
	all := settings.Default()
	if row, err := settings.ByCode(uint32(report.Code)); err == nil && c.Confirmation == egts.ConfirmOK && row.SetWire(all, report.Data) == nil {
		a.Parameter = row.Name
		a.Value, _ = settings.Get(all, row.Name) // A secret stays empty.
	}
	return a
}

// Commands returns the well-formed COMMAND_DATA of a record.
func Commands(record *egts.Record) (all []egts.CommandData) {
	for _, sub := range record.Subrecords {
		var c egts.CommandData
		if record.Recipient == egts.ServiceCommands && sub.Type == egts.SubrecordCommandData && c.Unmarshal(sub.Data) == nil {
			all = append(all, c)
		}
	}
	return all
}

// DescribeCommand names a command without its data, which may be a secret.
func DescribeCommand(c egts.Command) string {
	verb, name := "", fmt.Sprintf("0x%04X", uint16(c.Code))
	for word, action := range actions {
		if action == c.Action {
			verb = word
		}
	}
	for word, code := range commandCodes {
		if code == c.Code && c.Action == egts.ActionRun {
			name = word
		}
	}
	if row, err := settings.ByCode(uint32(c.Code)); err == nil && c.Action != egts.ActionRun {
		name = row.Name
	}
	return verb + " " + name
}
